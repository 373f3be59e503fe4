import { branchIn, isBaseName } from "../core/branch-name.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import type { Pass } from "./context.ts";

/** Where the branches are that `/base` commands name. One that does not exist is left out. */
export async function namedTips({ host }: Pass, commands: readonly GivenCommand[]): Promise<Map<string, string>> {
  const names = commands.flatMap(({ command }) => (command.name === "base" ? branchIn(command.text) : []));
  const tips = new Map<string, string>();
  for (const name of new Set(names.filter((each) => isBaseName(each)))) {
    const tip = await host.commits.tip(name);
    if (tip) tips.set(name, tip);
  }
  return tips;
}

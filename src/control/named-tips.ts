import { branchIn, isBaseName } from "../core/branch-name.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import type { Pass } from "./context.ts";

/** Where the branches are that `/base` commands name. One that does not exist is left out. */
export async function namedTips(
  { host, id, config }: Pass,
  commands: readonly GivenCommand[],
): Promise<Map<string, string>> {
  const names = commands.flatMap(({ command }) => (command.name === "base" ? branchIn(command.text) : []));
  const query = { id, label: config.label, branch: null, pull: null, commentsFrom: () => Number.MAX_SAFE_INTEGER };
  const tips = new Map<string, string>();
  for (const name of new Set(names.filter((each) => isBaseName(each)))) {
    const { base, missingBase } = await host.observe({ ...query, base: name });
    if (base && !missingBase) tips.set(name, base.commit);
  }
  return tips;
}

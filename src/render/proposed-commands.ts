import { stringify } from "yaml";
import { CONFIG_PATH } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import { approvedCommands, undecidedCommands } from "../core/pipeline/basis.ts";
import type { State } from "../core/pipeline/state.ts";
import type { Plan } from "../core/plan.ts";
import { asSettings, type ProposedCommand } from "../core/proposed-commands.ts";
import { blocks } from "./markdown.ts";
import { code, fenced } from "./text.ts";

const KEEP = `To keep them for every issue, add this to \`${CONFIG_PATH}\`:`;

/** For the plan. The snippet is also what a person approves, so it shows each command whole. */
export function proposedCommandBlocks(state: State, plan: Plan): string[] {
  const undecided = undecidedCommands(state);
  const commands = [...approvedCommands(state, plan), ...undecided];
  if (commands.length === 0) return [];
  const sources = [...new Set(commands.map(({ source }) => code(source)))].join(", ");
  return blocks(
    `**Proposed commands.** No working test suite was detected, so the planner proposes these, citing ${sources}. ${undecided.length > 0 ? "They run only once you approve the plan." : "They have been approved."} ${KEEP}`,
    snippet(commands),
    undecided.some(({ name }) => name === "setup") &&
      "**`setup` runs with the network and your registry settings.** A model wrote it after reading the issue, so compare it with the file that it cites.",
  );
}

/** For the pull request, until the settings have them. */
export function commandsToKeep(state: State, config: Config): string[] {
  const commands = approvedCommands(state).filter(({ name }) => config.commands[name] === undefined);
  if (commands.length === 0) return [];
  return [`This work uses commands that the planner proposed and a maintainer approved. ${KEEP}`, snippet(commands)];
}

function snippet(commands: readonly ProposedCommand[]): string {
  return fenced(stringify({ commands: asSettings(commands) }, { lineWidth: 0 }), "yaml");
}

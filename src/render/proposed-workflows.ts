import type { State } from "../core/pipeline/state.ts";
import { PROPOSALS, type ProposedWorkflow, WORKFLOWS } from "../core/proposed-workflows.ts";
import { blocks, list } from "./markdown.ts";
import { code, fenced } from "./text.ts";

export function workflowsToPlace({ evidence }: State): string[] {
  const workflows = evidence.verified?.workflows ?? [];
  if (workflows.length === 0) return [];
  const paths = workflows.map(({ name }) => PROPOSALS + name);
  return blocks(
    "#### Workflows to put in place",
    "The bot cannot write workflows, and has not run these. Read them first: they will run with your secrets.",
    list(workflows.map(describe)),
    "Run this in the repository's root, on this branch or after the merge, then commit and push:",
    fenced(`mkdir -p ${WORKFLOWS} && git mv -f ${paths.join(" ")} ${WORKFLOWS}`, "sh"),
  );
}

function describe({ name, replaces, isParsed }: ProposedWorkflow): string {
  const verdict = isParsed ? "accepts it" : "**refuses it**";
  return `${code(name)} ${replaces ? "**replaces yours**" : "is new"}. GitHub's parser ${verdict}.`;
}

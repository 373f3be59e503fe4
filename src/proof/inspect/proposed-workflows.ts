import type { Misfit } from "../../core/jobs/evidence.ts";
import {
  MAX_PROPOSALS,
  PROPOSALS,
  type ProposedWorkflow,
  WORKFLOWS,
  workflowName,
} from "../../core/proposed-workflows.ts";
import type { ChangeView } from "../../workspace/checkout/change.ts";

const FAULTS_SHOWN = 5;

/** The workflows that a change proposes. Whatever would keep one from working is a critical misfit. */
export async function checkProposals({
  changed,
  head,
}: ChangeView): Promise<{ workflows: ProposedWorkflow[]; misfits: Misfit[] }> {
  const workflows: ProposedWorkflow[] = [];
  const misfits: Misfit[] = [];
  const refuse = (path: string, title: string, line: number | null = null): void => {
    misfits.push({ severity: "critical", path, line, title: title.slice(0, 250) });
  };
  for (const path of changed.filter((each) => each.startsWith(PROPOSALS) && head.files.includes(each))) {
    const name = path.slice(PROPOSALS.length);
    if (!workflowName.safeParse(name).success) {
      refuse(path, `${PROPOSALS} is only for workflows, named like \`ci-2.yml\`. Rename this, or move it out`);
    } else if (workflows.length === MAX_PROPOSALS) {
      refuse(path, `One change can propose at most ${MAX_PROPOSALS} workflows`);
    } else {
      const { workflowFaults } = await import("./workflow-parser.ts");
      const faults = await workflowFaults(name, (await head.read(path)) ?? "");
      for (const { message, line } of faults.slice(0, FAULTS_SHOWN))
        refuse(path, `GitHub would refuse this workflow: ${message}`, line);
      workflows.push({ name, replaces: head.files.includes(WORKFLOWS + name), isParsed: faults.length === 0 });
    }
  }
  return { workflows, misfits };
}

import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { evaluateText } from "../expressions.ts";
import type { Job } from "../model.ts";
import type { StepDefinition } from "../workflow.ts";
import type { StepContext } from "./step-context.ts";

/** As on GitHub, `pipefail` is on only for a step that asks for bash by name. */
const SHELLS: Record<string, [string, ...string[]]> = {
  "": ["bash", "-e"],
  bash: ["bash", "--noprofile", "--norc", "-e", "-o", "pipefail"],
  sh: ["sh", "-e"],
};

/** A `run:` step. */
export async function runScript(job: Job, step: StepDefinition, { contexts, machine, exec }: StepContext) {
  const settings = { ...job.run.workflow.defaults?.run, ...job.definition.defaults?.run, ...step };
  const shellName = evaluateText(settings.shell, contexts);
  const shell = SHELLS[shellName];
  if (!shell) throw new Error(`The shell ${shellName} is not simulated`);

  const file = join(machine.temp, `${step.id}.sh`);
  await writeFile(file, evaluateText(step.run, contexts));
  const [command, ...flags] = shell;
  await exec(command, [...flags, file], {
    cwd: resolve(machine.workspace, evaluateText(settings["working-directory"], contexts)),
  });
}

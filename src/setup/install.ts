import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { wakePath } from "../core/wake-path.ts";
import type { Part } from "./action-parts.ts";
import { type FileChange, writeChange } from "./change.ts";
import { ciWorkflowNames } from "./ci-workflows.ts";
import { partsNeeded, planCopies, shippedFiles } from "./copied-files.ts";
import { BASE_SWEEP_PATH, BASE_WAKE_PATH, RECORD_PATH, sweepPath, workflowPath } from "./paths.ts";
import type { Project } from "./project.ts";
import { type InstallRecord, RELEASED_ACTION, readRecord } from "./record.ts";
import { chosenLabels, DEFAULT_RUNNER, runsOn } from "./runner.ts";
import { planSideWorkflow } from "./side-workflow.ts";
import { generateSweepWorkflow } from "./sweep-workflow.ts";
import { toolchainSteps } from "./toolchain.ts";
import { planWorkflow } from "./upgrade-workflow.ts";
import { generateWakeWorkflow, generateWorkflow } from "./workflow.ts";

/** What is left out stays as it was chosen last time. */
export interface Choices {
  app?: boolean;
  /** A released action, or `copy`. */
  action?: string;
  /** Labels that the runner must all have. */
  runsOn?: string[];
}

export interface Installation {
  app: boolean;
  /** Null for the copy in the repository. */
  action: string | null;
  /** The optional parts that a copy needs. */
  parts: Part[];
  changes: FileChange[];
}

/** What it takes to bring the work tree up to this version and these settings. Nothing is written. */
export async function planInstall(
  packageRoot: string,
  project: Project,
  config: Config,
  choices: Choices = {},
): Promise<Installation> {
  const record = readRecord(project);
  const app = choices.app ?? record?.app ?? false;
  const action = choices.action === undefined ? (record?.action ?? null) : chosenAction(choices.action);
  const path = workflowPath(config);
  const earlier = record?.workflow ?? path;
  const ciWorkflows = ciWorkflowNames(project, [path, earlier, wakePath(path), wakePath(earlier)]);
  const labels = choices.runsOn ? chosenLabels(choices.runsOn, config) : record?.runsOn;
  const runner = runsOn(labels ?? DEFAULT_RUNNER);
  const toolchain = toolchainSteps(project);
  const next = generateWorkflow(packageRoot, { config, app, action, toolchain, ciWorkflows, runner });
  const workflow = await planWorkflow(project, { path, next, record, setsRunner: Boolean(choices.runsOn) });
  const side = (named: typeof sweepPath, basePath: string, text: string | null): Promise<FileChange[]> =>
    planSideWorkflow(project, { source: named(earlier), target: named(path), basePath, next: text });
  const sides = workflow.text
    ? [
        ...(await side(sweepPath, BASE_SWEEP_PATH, generateSweepWorkflow(packageRoot, path, workflow.text))),
        ...(await side(wakePath, BASE_WAKE_PATH, generateWakeWorkflow(packageRoot, config, workflow.text))),
      ]
    : [];
  const conflict = workflow.changes.find(({ outcome }) => outcome === "conflict");
  // A workflow that is left to merge may still have its control job.
  const parts = partsNeeded(project, config, !app || conflict !== undefined);
  const copies = planCopies(project, shippedFiles(packageRoot, action ? null : parts), record?.files ?? {});

  // Until the user has merged, their workflow may still run the copy that a released action is to replace.
  const keepsCopy = conflict !== undefined && action !== null;
  const recorded: InstallRecord = {
    app,
    action,
    workflow: conflict?.path ?? path,
    runsOn: labels,
    proposed: workflow.proposed,
    files: keepsCopy ? { ...record?.files, ...copies.digests } : copies.digests,
  };
  const changes = [
    ...workflow.changes,
    ...sides,
    ...copies.changes.filter(({ outcome }) => !keepsCopy || outcome !== "removed"),
    writeChange(project, RECORD_PATH, `${JSON.stringify(recorded, null, 2)}\n`),
  ];
  return { app, action, parts, changes };
}

function chosenAction(choice: string): string | null {
  if (choice === "copy") return null;
  if (RELEASED_ACTION.test(choice)) return choice;
  throw new BadInput(`--action takes OWNER/REPO/action@REF, or copy, not ${JSON.stringify(choice)}.`);
}

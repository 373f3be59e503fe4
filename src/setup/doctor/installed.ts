import { z } from "zod";
import type { Config } from "../../core/config/schema.ts";
import { decodeText } from "../../core/decode.ts";
import { wakePath } from "../../core/wake-path.ts";
import { count } from "../../render/text.ts";
import { PARTS, PARTS_FILE, type Part, parsePartFiles } from "../action-parts.ts";
import { altersFile, type FileChange, ignoredPaths } from "../change.ts";
import { hiddenFiles } from "../init-report.ts";
import type { Installation } from "../install.ts";
import { readYaml } from "../merge.ts";
import { secretsNeeded } from "../models.ts";
import { ACTION_FOLDER, sweepPath, workflowPath } from "../paths.ts";
import type { Project } from "../project.ts";
import { labelLiteral } from "../workflow.ts";
import { type Check, failed, passed, unchecked, warning } from "./check.ts";
import { checkOidc } from "./oidc.ts";
import { checkWorkerJobs } from "./sandbox-needs.ts";

const RUN_INIT = "Run `sdlc init`, and commit what it changes.";

const variables = z.record(z.string(), z.unknown()).nullish();
const stepSchema = z.object({ name: z.string().optional(), env: variables });
const workflowSchema = z.object({
  env: variables,
  jobs: z.object({
    agent: z.object({ env: variables, steps: z.array(stepSchema) }),
    verify: z.object({}),
    control: z.object({ if: z.string() }).optional(),
  }),
});
type Workflow = z.infer<typeof workflowSchema>;

/** Compares the work tree with what `sdlc init` would make of it. */
export async function checkInstalled(project: Project, config: Config, plan: Installation): Promise<Check[]> {
  const path = workflowPath(config);
  const bytes = project.read(path);
  if (!bytes) return [failed("workflow", `${path} does not exist. Only \`sdlc run\` works without it.`, RUN_INIT)];
  const ignored = await ignoredPaths(project, plan.changes);
  const workflow = readYaml(decodeText(bytes));
  return [
    ...checkWorkflow(path, workflow, config, plan),
    ...checkOidc(path, workflow, config),
    ...checkWorkerJobs(path, workflow, config),
    ...checkSweep(sweepPath(path), plan),
    ...checkWake(project, config, plan),
    ...checkAction(project, plan),
    ...(ignored.length > 0 ? [failed("files", "Some would not be committed.", hiddenFiles(ignored))] : []),
  ];
}

function checkWorkflow(path: string, values: unknown, config: Config, { app, changes }: Installation): Check[] {
  const workflow = workflowSchema.safeParse(values).data;
  if (!workflow || (!app && !workflow.jobs.control)) {
    const detail = `${path} is not valid YAML, or lacks one of the bot's jobs.`;
    return [failed("workflow", detail, "Undo the edit, or move the file away and run `sdlc init`.")];
  }
  const change = changes.find((candidate) => candidate.path === path);
  const disagreements = disagreementsOf(workflow, config).map((what) =>
    failed(
      "workflow",
      `${path} ${what}.`,
      change && altersFile(change) ? RUN_INIT : "Edit it to agree with the settings.",
    ),
  );
  if (change?.outcome === "conflict") {
    const fix = "Run `sdlc init`, which puts the new version beside it to merge.";
    return [...disagreements, failed("workflow", `${path} cannot be brought up to date automatically.`, fix)];
  }
  if (disagreements.length > 0) return disagreements;
  return change && altersFile(change)
    ? [
        failed(
          "workflow",
          `${path} is out of date for this version, these settings, the toolchain or the CI workflows.`,
          RUN_INIT,
        ),
      ]
    : [passed("workflow", `${path} is current and agrees with the settings.`)];
}

/** Without it the bot still works, and sweeps once a day. */
function checkSweep(path: string, { changes }: Installation): Check[] {
  const change = changes.find((candidate) => candidate.path === path);
  if (change?.outcome === "conflict")
    return [warning("sweep", `${path} cannot be brought up to date.`, change.note ?? RUN_INIT)];
  return change && altersFile(change) ? [warning("sweep", `${path} is missing or out of date.`, RUN_INIT)] : [];
}

function checkWake(project: Project, config: Config, { app, changes }: Installation): Check[] {
  if (app) return [];
  const path = wakePath(workflowPath(config));
  const change = changes.find((candidate) => candidate.path === path);
  const fix = change && altersFile(change) ? RUN_INIT : (change?.note ?? "Edit it to agree with the settings.");
  // An older workflow has the job itself.
  const listens = [path, workflowPath(config)].some((file) => project.read(file)?.includes("PULL_TO_PROVE"));
  if (config.prove_pull_requests && !listens) {
    const detail = `${path} does not listen for other people's pull requests, which prove_pull_requests needs.`;
    return [failed("wake", detail, fix)];
  }
  const isStale = change && (altersFile(change) || change.outcome === "conflict");
  return isStale ? [failed("wake", `${path} is missing or out of date.`, fix)] : [];
}

function disagreementsOf({ env, jobs: { agent, control } }: Workflow, config: Config): string[] {
  const work = agent.steps.find(({ name }) => name === "Work");
  if (!work) return ["has no step named Work"];
  const given = { ...env, ...agent.env, ...work.env };
  const missing = secretsNeeded(config).filter((name) => !given[name]);
  const hearsLabel = !control || control.if.toLowerCase().includes(labelLiteral(config.label).toLowerCase());
  return [
    ...missing.map((name) => `does not pass ${name} to the agents`),
    ...(hearsLabel ? [] : [`does not listen for the label ${config.label}`]),
  ];
}

function checkAction(project: Project, { action, parts, changes }: Installation): Check[] {
  if (action) {
    const fix = "To move to another release, run `sdlc init --action` with it.";
    return [unchecked("action", `${action} was not looked up.`, fix)];
  }
  const files = changes.filter(({ path }) => path.startsWith(`${ACTION_FOLDER}/`));
  const edited = files.filter(({ outcome }) => outcome === "kept").map(editedFile);
  const stale = files.filter(altersFile);
  if (stale.length === 0) return edited.length > 0 ? edited : [passed("action", `${ACTION_FOLDER} is current.`)];
  if (stale.every(({ outcome }) => outcome === "removed")) {
    const detail = `${ACTION_FOLDER} has ${count(stale.length, "file")} that it no longer needs.`;
    return [warning("action", detail, RUN_INIT), ...edited];
  }
  const lacking = missingParts(project, parts, files).map((part) =>
    failed("action", `${ACTION_FOLDER} ${PARTS[part].lack}.`, RUN_INIT),
  );
  if (lacking.length > 0) return [...lacking, ...edited];
  const state =
    stale.length === files.length ? "is missing" : `has ${count(stale.length, "file")} missing or out of date`;
  return [failed("action", `${ACTION_FOLDER} ${state}.`, RUN_INIT), ...edited];
}

/** Only a copy of this version can be said to lack a part. Any other is out of date. */
function missingParts(project: Project, parts: readonly Part[], files: readonly FileChange[]): Part[] {
  const outcomeOf = (name: string): string | undefined =>
    files.find(({ path }) => path === `${ACTION_FOLDER}/${name}`)?.outcome;
  const list = outcomeOf(PARTS_FILE) === "unchanged" && project.read(`${ACTION_FOLDER}/${PARTS_FILE}`);
  return list ? parts.filter((part) => parsePartFiles(list)[part].some((name) => outcomeOf(name) === "created")) : [];
}

function editedFile({ path }: FileChange): Check {
  return warning(
    "action",
    `${path} was edited, so upgrades leave it alone.`,
    "To undo that, delete it and run `sdlc init`.",
  );
}

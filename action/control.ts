import { randomUUID } from "node:crypto";
import { lstat, readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import type { Clock, Control } from "../src/control/context.ts";
import { drive } from "../src/control/drive.ts";
import { paceSweeps, pipelinesToSweep } from "../src/control/sweep.ts";
import { CONFIG_PATH, type ParsedConfig, parseConfig } from "../src/core/config/parse.ts";
import { pipelineOfBranch } from "../src/core/pipeline/new-pipeline.ts";
import { isPipelineId } from "../src/core/pipeline-id.ts";
import { createClient } from "../src/github/client.ts";
import { githubHost } from "../src/github/host.ts";
import { answerGroup, excusePull, supplyGates } from "../src/github/required-gate.ts";
import { pipelineOfPull, type Reach } from "../src/github/resolve.ts";
import { sweepWorkflow } from "../src/github/sweep-workflow.ts";
import { ACTION_FOLDER } from "../src/setup/paths.ts";
import { OutOfTime, type Patiently, waitingOutLimits } from "./rate-limit.ts";
import { type Invocation, input, requiredInput, runnerVariable } from "./runner.ts";

const eventSchema = z
  .object({
    repository: z.object({ node_id: z.string() }),
    issue: z.object({ pull_request: z.unknown().optional() }),
    merge_group: z.object({ head_ref: z.string(), head_sha: z.string() }),
  })
  .partial()
  .catch({});
type Event = z.infer<typeof eventSchema>;
const writeIntervalSchema = z.coerce.number().min(0).catch(1000);

interface Due {
  id: string;
  listed: boolean;
}

/** Control without a server: one reconcile of one pipeline, or of every one that may have missed an event. */
export async function control(
  invocation: Invocation,
  log: (line: string) => void,
  clock: Clock = { now: Date.now, sleep: (ms) => sleep(ms, undefined, { signal: invocation.signal }) },
): Promise<void> {
  const { env } = invocation;
  const patiently = waitingOutLimits(env, clock, log);
  const event = eventSchema.parse(JSON.parse(await readFile(runnerVariable(env, "GITHUB_EVENT_PATH"), "utf8")));
  const reach = await patiently(() => connect(invocation, event, clock, log));
  const asked = input(env, "pipeline");

  const { merge_group: group } = event;
  if (group) return patiently(() => answerGroup(reach, group));
  const theirs = /^refs\/pull\/(\d+)\//.exec(asked ?? "")?.[1];
  if (theirs) {
    const pull = { ...reach.where, pull_number: Number(theirs) };
    return patiently(async () => excusePull(reach, (await reach.octokit.pulls.get(pull)).data));
  }

  const due = await patiently(() => pipelinesFor(reach, event, asked));
  // A fork's pull request gets a required gate only from a sweep.
  const needsGates = env.SDLC_REQUIRED_GATE?.toLowerCase() === "true";
  if (!asked) await pace(reach.control, needsGates, log);
  const failed = await driveAll(reach, due, patiently);
  if (!asked && needsGates) await patiently(() => supplyGates(reach));
  if (failed.length > 0) throw new Error(`${failed.join("\n")}\nThe next sweep tries again.`);
}

async function connect(
  invocation: Invocation,
  event: Event,
  clock: Clock,
  log: (line: string) => void,
): Promise<Reach> {
  const { env } = invocation;
  const [owner = "", repo = ""] = runnerVariable(env, "GITHUB_REPOSITORY").split("/");
  const token = requiredInput(env, "token");
  const octokit = createClient({
    apiUrl: runnerVariable(env, "GITHUB_API_URL"),
    credentials: { token: async () => token },
    writeIntervalMs: writeIntervalSchema.parse(env.SDLC_WRITE_INTERVAL_MS || undefined),
    clock,
  });
  const nodeId = event.repository?.node_id ?? (await octokit.repos.get({ owner, repo })).data.node_id;
  const github = githubHost(octokit, { owner, repo, nodeId, isApp: false, clock });
  const atHand = await checkedOutSettings(invocation);
  const sweepFile = env.SDLC_SWEEP_WORKFLOW;
  const control: Control = {
    host: {
      ...github,
      ...(atHand && { settings: async () => atHand, observedSettings: () => null }),
      ...(sweepFile && { frequentSweeps: sweepWorkflow(octokit, { owner, repo }, sweepFile) }),
    },
    clock,
    writer: randomUUID(),
    signer: null,
    log: (pipeline, message) => log(`Pipeline ${pipeline}: ${message}`),
  };
  return { octokit, where: { owner, repo }, control };
}

async function pipelinesFor(reach: Reach, event: Event, asked: string | undefined): Promise<Due[]> {
  if (!asked) return pipelinesToSweep(reach.control, (await reach.control.host.settings()).config);
  const isNumber = isPipelineId(asked);
  if (!isNumber && !asked.startsWith("sdlc/")) {
    throw new Error(`The "pipeline" input must be an issue number or an sdlc/ branch, not ${asked}.`);
  }
  const id = event.issue?.pull_request
    ? await pipelineOfPull(reach, asked)
    : isNumber
      ? asked
      : pipelineOfBranch(asked);
  return id ? [{ id, listed: false }] : [];
}

/** Trouble here must not keep the sweep from its pipelines. */
async function pace(control: Control, always: boolean, log: (line: string) => void): Promise<void> {
  if (!control.host.frequentSweeps) return;
  try {
    const { config, problems } = await control.host.settings();
    // Faulty settings may name the wrong index, and may be keeping a pipeline from starting.
    if (problems.length === 0) await paceSweeps(control, config, always);
  } catch (error) {
    log(`The next sweep sets how often sweeps run, since this one could not: ${error}`);
  }
}

/** Resolves to what went wrong. One pipeline's trouble must not keep a sweep from the others. */
async function driveAll(reach: Reach, due: Due[], patiently: Patiently): Promise<string[]> {
  const wake = (id: string): void => void due.push({ id, listed: true });
  const failed: string[] = [];
  for (let next = due.shift(); next; next = due.shift()) {
    const { id, listed } = next;
    try {
      await patiently((patienceMs) => drive({ ...reach.control, wake, listed, patienceMs }, id));
    } catch (error) {
      if (!(error instanceof OutOfTime)) failed.push(`Pipeline ${id}: ${error}`);
      else if (error.canDispatch) await handOver(reach, due.splice(0).length > 0 ? "" : id);
      else throw error;
    }
  }
  return failed;
}

/** Starts a control job that has all its time before it. With no pipeline, that one sweeps. */
async function handOver({ octokit, where, control }: Reach, pipeline: string): Promise<void> {
  const { workflow } = (await control.host.settings()).config;
  const ref = (await octokit.repos.get({ ...where })).data.default_branch;
  await octokit.actions.createWorkflowDispatch({ ...where, workflow_id: workflow, ref, inputs: { pipeline } });
}

/**
 * The copied action runs from a checkout of the default branch, so the settings beside it deserve as much trust as
 * its own code, and cost no request. Null when GitHub must be asked.
 */
async function checkedOutSettings({ env: { GITHUB_WORKSPACE }, actionDir }: Invocation): Promise<ParsedConfig | null> {
  if (!GITHUB_WORKSPACE || actionDir !== join(GITHUB_WORKSPACE, ACTION_FOLDER)) return null;
  const path = join(GITHUB_WORKSPACE, CONFIG_PATH);
  // A link could lead out of the repository.
  if (!(await lstat(path).catch(() => null))?.isFile()) return null;
  const settings = parseConfig(await readFile(path));
  return settings.unfollowed ? null : settings;
}

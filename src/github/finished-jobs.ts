import type { Octokit } from "@octokit/rest";
import type { Clock } from "../control/context.ts";
import type { FinishedJob } from "../control/host.ts";
import { JOINER } from "../core/jobs/order.ts";
import { artifactOf } from "../core/jobs/result.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { Batch } from "../core/pipeline/state.ts";
import { downloadResults } from "./artifacts.ts";
import { type Repository, unless } from "./client.ts";

/** The step of the installed workflow that runs a job. Nothing is spent before it. */
const WORK_STEP = "Work";
const CONTROL_JOB = "control";
/** GitHub denies a new run for a while, in the words that it uses for a deleted one. */
const YOUNG_BATCH_MS = 5 * 60_000;
/** Even an old batch may have a new run, if its dispatch was held up. */
const PAUSES_MS = [250, 1000, 2000, 4000];

interface ActionsJob {
  conclusion: string | null;
  steps?: { name: string; status: string; conclusion: string | null }[];
}

export async function finishedJobs(
  octokit: Octokit,
  where: Repository,
  clock: Clock,
  batch: Batch,
  run: Run,
): Promise<FinishedJob[]> {
  const ids = batch.jobs.map(({ id }) => id);
  let finished = await readRun(octokit, where, run, ids);
  for (const pause of PAUSES_MS) {
    if (finished) break;
    await clock.sleep(pause);
    finished = await readRun(octokit, where, run, ids);
  }
  if (finished || clock.now() - batch.at < YOUNG_BATCH_MS) return finished ?? [];
  return ids.map((id) => ({ id, result: null, mayHaveSpent: true, message: "Its workflow run was deleted." }));
}

/** Null when GitHub does not show the run. */
async function readRun(octokit: Octokit, where: Repository, run: Run, ids: string[]): Promise<FinishedJob[] | null> {
  const query = { ...where, run_id: Number(run.id), per_page: 100 };
  const list = async () => (await unless([404], octokit.actions.listWorkflowRunArtifacts(query)))?.data.artifacts;
  let artifacts = await list();
  if (!artifacts) return null;
  const runnerOf = ({ name }: { name: string }): string => name.slice(artifactOf("").length);
  const artifactFor = (id: string) => artifacts?.find((artifact) => runs(runnerOf(artifact), id));
  // An artifact is listed only once it is whole, so only a job that has none needs asking about.
  const open = ids.filter((id) => !artifactFor(id));
  const ended = await endedJobs(octokit, where, run, open);
  if (ended?.size) artifacts = await list();
  if (!ended || !artifacts) return null;

  const finished = [...ended.values()].filter(({ id }) => !artifactFor(id));
  for (const artifact of new Set(ids.flatMap((id) => artifactFor(id) ?? []))) {
    const own = ids.filter((id) => artifactFor(id) === artifact);
    finished.push(...(await downloadResults(octokit, where, { ...artifact, runner: runnerOf(artifact) }, own)));
  }
  return finished;
}

function runs(runner: string, job: string): boolean {
  return runner.split(JOINER).includes(job);
}

/** Those of `ids` that are over, each as it stands if it turns out to have left no result. */
async function endedJobs(
  octokit: Octokit,
  where: Repository,
  run: Run,
  ids: readonly string[],
): Promise<Map<string, FinishedJob> | null> {
  if (ids.length === 0) return new Map();
  const runAt = { ...where, run_id: Number(run.id) };
  const attemptAt = { ...runAt, attempt_number: run.attempt, per_page: 100 };
  const list = async () => (await unless([404], octokit.actions.listJobsForWorkflowRunAttempt(attemptAt)))?.data.jobs;
  let jobs = await list();
  const jobOf = (id: string) => jobs?.find(({ name }) => runs(name, id));
  // A job that is not listed may still come, unless control, which waits for all others, has begun or the run is over.
  const isAtControl = jobs?.some(({ name, conclusion }) => name === CONTROL_JOB && conclusion !== "skipped");
  const shown =
    ids.every(jobOf) || isAtControl ? undefined : await unless([404], octokit.actions.getWorkflowRun(runAt));
  if (shown === null) return null;
  const runIsOver = shown?.data.status === "completed";
  if (runIsOver) jobs = await list();
  // No run succeeds without a job.
  if (runIsOver && !jobs?.length && shown.data.conclusion === "success") return null;
  const ended = ids.filter((id) => (jobOf(id) ? jobOf(id)?.status === "completed" : isAtControl) || runIsOver);
  return new Map(ended.map((id) => [id, lost(id, jobOf(id), run)]));
}

function lost(id: string, job: ActionsJob | undefined, run: Run): FinishedJob {
  const ended = (mayHaveSpent: boolean, message: string): FinishedJob => ({ id, result: null, mayHaveSpent, message });
  if (!job) return ended(false, `The workflow run ended without starting it. See run ${run.id} in the Actions tab.`);
  const steps = job.steps ?? [];
  const work = steps.find(({ name }) => name === WORK_STEP);
  const failedStep = steps.find(({ conclusion }) => conclusion === "failure");
  // A worker that ends well and uploads nothing found that it was not wanted.
  const idle = work
    ? work.status === "queued" || work.conclusion === "skipped" || work.conclusion === "success"
    : steps.length === 0;
  const where = failedStep ? ` in the step "${failedStep.name}"` : "";
  return ended(
    !idle,
    `It ended as ${job.conclusion}${where} and left no result. See run ${run.id} in the Actions tab.`,
  );
}

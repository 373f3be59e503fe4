import type { Octokit } from "@octokit/rest";
import type { Clock } from "../control/context.ts";
import type { FinishedJob } from "../control/host.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { Batch } from "../core/pipeline/state.ts";
import { downloadResult } from "./artifacts.ts";
import { type Repository, unless } from "./client.ts";

/** The step of the installed workflow that runs a job. Nothing is spent before it. */
const WORK_STEP = "Work";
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
  const artifactOf = (id: string) => artifacts?.find(({ name }) => name === `sdlc-${id}`);
  // An artifact is listed only once it is whole, so only a job that has none needs asking about.
  const open = ids.filter((id) => !artifactOf(id));
  const ended = await endedJobs(octokit, where, run, open);
  if (ended?.size) artifacts = await list();
  if (!ended || !artifacts) return null;

  const finished: FinishedJob[] = [];
  for (const id of ids) {
    const [artifact, loss] = [artifactOf(id), ended.get(id)];
    if (artifact) finished.push({ id, ...(await downloadResult(octokit, where, artifact)) });
    else if (loss) finished.push(loss);
  }
  return finished;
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
  const jobOf = (id: string) => jobs?.find(({ name }) => name === id);
  // A job that is not listed may still come, unless the run was over when it was listed.
  const shown = ids.every(jobOf) ? undefined : await unless([404], octokit.actions.getWorkflowRun(runAt));
  if (shown === null) return null;
  const runIsOver = shown?.data.status === "completed";
  if (runIsOver) jobs = await list();
  // No run succeeds without a job.
  if (runIsOver && !jobs?.length && shown.data.conclusion === "success") return null;
  const ended = ids.filter((id) => runIsOver || jobOf(id)?.status === "completed");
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

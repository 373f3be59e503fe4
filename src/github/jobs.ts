import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { FinishedJob, Jobs } from "../control/host.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { Batch } from "../core/pipeline/state.ts";
import { downloadResult } from "./artifacts.ts";
import { type Repository, refusable, unless } from "./client.ts";

/** The step of the installed workflow that runs a job. Nothing is spent before it. */
const WORK_STEP = "Work";
const CLOCK_SKEW_MS = 5 * 60_000;

const runDetailsSchema = z.object({ workflow_run_id: z.number(), html_url: z.string() });

interface Artifact {
  id: number;
  name: string;
  size_in_bytes: number;
}

interface ActionsJob {
  conclusion: string | null;
  steps?: { name: string; status: string; conclusion: string | null }[];
}

export function runName(batch: string): string {
  return `sdlc ${batch}`;
}

/** The pipeline that a run of ours works for. */
export function pipelineOfRun(title: string): string | null {
  return /^sdlc (\d+)-\d+$/.exec(title)?.[1] ?? null;
}

export function githubJobs(octokit: Octokit, where: Repository): Jobs {
  async function findRun(batch: Batch, workflow: string, branch: string): Promise<Run | null> {
    const query = { ...where, workflow_id: workflow, event: "workflow_dispatch", per_page: 100 };
    for await (const { data: runs } of octokit.paginate.iterator(octokit.actions.listWorkflowRuns, query)) {
      const recent = runs.filter(({ created_at }) => Date.parse(created_at) >= batch.at - CLOCK_SKEW_MS);
      const run = recent.find((found) => found.display_title === runName(batch.id) && found.head_branch === branch);
      if (run) return { id: String(run.id), attempt: 1, url: run.html_url };
      if (recent.length < runs.length) break;
    }
    return null;
  }

  /** Those of `ids` that are over, each as it stands if it turns out to have left no result. */
  async function endedJobs(run: Run, ids: readonly string[]): Promise<Map<string, FinishedJob>> {
    if (ids.length === 0) return new Map();
    const runAt = { ...where, run_id: Number(run.id) };
    const attemptAt = { ...runAt, attempt_number: run.attempt, per_page: 100 };
    const list = async () => (await unless([404], octokit.actions.listJobsForWorkflowRunAttempt(attemptAt)))?.data.jobs;
    let jobs = await list();
    const jobOf = (id: string) => jobs?.find(({ name }) => name === id);
    // A job that is not listed may still come, unless the run was over when it was listed.
    const over = ids.some((id) => !jobOf(id)) && (await unless([404], octokit.actions.getWorkflowRun(runAt)));
    const runIsOver = over === null || (over && over.data.status === "completed");
    if (over && runIsOver) jobs = await list();
    const ended = ids.filter((id) => runIsOver || jobOf(id)?.status === "completed");
    return new Map(ended.map((id) => [id, lost(id, jobOf(id), run, over === null)]));
  }

  return {
    dispatch(batch, { pipeline, stateRef, branch, config: { workflow } }, { mayExist, guard }) {
      const remedy = `Check that .github/workflows/${workflow} is on the default branch, is enabled, and is the one that sdlc-bot ships.`;
      return refusable("start the workflow", remedy, async () => {
        const existing = mayExist ? await findRun(batch, workflow, branch) : null;
        if (existing) return existing;
        const ids = (verify: boolean): string =>
          JSON.stringify(batch.jobs.filter(({ work }) => (work.kind === "verify") === verify).map(({ id }) => id));
        const { data } = await octokit.actions.createWorkflowDispatch({
          ...where,
          workflow_id: workflow,
          ref: branch,
          inputs: { pipeline, state_ref: stateRef, batch: batch.id, agent_jobs: ids(false), verify_jobs: ids(true) },
          return_run_details: true,
          request: { guard },
        });
        const details = runDetailsSchema.safeParse(data).data;
        if (details) return { id: String(details.workflow_run_id), attempt: 1, url: details.html_url };
        // An older server names no run. The next try looks for it.
        throw new Error(`The run for batch ${batch.id} is not listed yet.`);
      });
    },

    async finished(batch, run) {
      const resultsOf = async (): Promise<Artifact[]> =>
        (
          await unless(
            [404],
            octokit.actions.listWorkflowRunArtifacts({ ...where, run_id: Number(run.id), per_page: 100 }),
          )
        )?.data.artifacts ?? [];
      let artifacts = await resultsOf();
      const artifactOf = (id: string): Artifact | undefined => artifacts.find(({ name }) => name === `sdlc-${id}`);
      // An artifact is listed only once it is whole, so only a job that has none needs asking about.
      const ended = await endedJobs(
        run,
        batch.jobs.map(({ id }) => id).filter((id) => !artifactOf(id)),
      );
      if (ended.size > 0) artifacts = await resultsOf();

      const finished: FinishedJob[] = [];
      for (const { id } of batch.jobs) {
        const [artifact, loss] = [artifactOf(id), ended.get(id)];
        if (artifact) finished.push({ id, ...(await downloadResult(octokit, where, artifact)) });
        else if (loss) finished.push(loss);
      }
      return finished;
    },

    async cancel(run) {
      // 409: it has ended already.
      await unless([404, 409], octokit.actions.cancelWorkflowRun({ ...where, run_id: Number(run.id) }));
    },
  };
}

function lost(id: string, job: ActionsJob | undefined, run: Run, runDeleted: boolean): FinishedJob {
  const ended = (mayHaveSpent: boolean, message: string): FinishedJob => ({ id, result: null, mayHaveSpent, message });
  if (runDeleted) return ended(true, "Its workflow run was deleted.");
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

import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Clock } from "../control/context.ts";
import type { Jobs } from "../control/host.ts";
import { JOINER } from "../core/jobs/order.ts";
import type { Run } from "../core/pipeline/effects.ts";
import { runnersFor } from "../core/pipeline/jobs/next-jobs.ts";
import type { Batch, Job } from "../core/pipeline/state.ts";
import { allJobsIn } from "../core/pipeline/view.ts";
import { PIPELINE_ID } from "../core/pipeline-id.ts";
import { type Repository, refusable, unless } from "./client.ts";
import { finishedJobs } from "./finished-jobs.ts";

const CLOCK_SKEW_MS = 5 * 60_000;

const runDetailsSchema = z.object({ workflow_run_id: z.number(), html_url: z.string() });

function runName(batch: string): string {
  return `sdlc ${batch}`;
}

/** The pipeline that a run of ours works for. */
export function pipelineOfRun(title: string): string | null {
  return new RegExp(String.raw`^sdlc (${PIPELINE_ID})-\d+$`).exec(title)?.[1] ?? null;
}

/** Only a workflow that has the next job is ever given `next_jobs`. Any other would refuse it. */
function jobInputs(batch: Batch): Record<string, string> {
  const { jobs, next = [] } = batch;
  const isVerify = ({ work }: Job): boolean => work.kind === "verify";
  const names = (some: Job[]): string => JSON.stringify(runnersFor(some, batch).map((ids) => ids.join(JOINER)));
  return {
    agent_jobs: names(jobs.filter((job) => !isVerify(job))),
    verify_jobs: names(allJobsIn(batch).filter(isVerify)),
    ...(next.length > 0 && { next_jobs: names(next.filter((job) => !isVerify(job))) }),
  };
}

export function githubJobs(octokit: Octokit, where: Repository, clock: Clock): Jobs {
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

  return {
    dispatch(batch, { pipeline, stateRef, branch, config: { workflow } }, { mayExist, guard }) {
      const remedy = `Check that .github/workflows/${workflow} is on the default branch, is enabled, and is the one that sdlc-bot ships.`;
      return refusable("start the workflow", remedy, async () => {
        const existing = mayExist ? await findRun(batch, workflow, branch) : null;
        if (existing) return existing;
        const { data } = await octokit.actions.createWorkflowDispatch({
          ...where,
          workflow_id: workflow,
          ref: branch,
          inputs: { pipeline, state_ref: stateRef, batch: batch.id, ...jobInputs(batch) },
          return_run_details: true,
          request: { guard },
        });
        const details = runDetailsSchema.safeParse(data).data;
        if (details) return { id: String(details.workflow_run_id), attempt: 1, url: details.html_url };
        // An older server names no run. The next try looks for it.
        throw new Error(`The run for batch ${batch.id} is not listed yet.`);
      });
    },

    finished: (batch, run) => finishedJobs(octokit, where, clock, batch, run),

    async cancel(run) {
      // 409: it has ended already.
      await unless([404, 409], octokit.actions.cancelWorkflowRun({ ...where, run_id: Number(run.id) }));
    },
  };
}

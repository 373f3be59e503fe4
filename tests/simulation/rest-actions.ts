import { zipSync } from "fflate";
import type { Job, Run } from "./records.ts";
import { byId, type Call, iso, link, missing, ok, type Routes } from "./routes.ts";
import type { Reply } from "./world.ts";

export const ACTIONS: Routes = {
  "POST actions/workflows/sdlc.yml/dispatches": ({ world, github, body: { inputs } }) => {
    const jobs = [inputs.agent_jobs, inputs.verify_jobs, inputs.next_jobs ?? "[]"].flatMap((ids, stage) =>
      JSON.parse(ids).map((name: string) => ({ id: github.nextId(), name, stage: /^baseline/.test(name) ? 0 : stage })),
    );
    const { batch, state_ref: stateRef } = inputs;
    const pipeline = Number(inputs.pipeline) || inputs.pipeline;
    const run = { id: github.nextId(), at: world.now, pipeline, batch, stateRef, jobs };
    github.runs.push(run);
    world.on.dispatch(run);
    return ok({ workflow_run_id: run.id, html_url: link(`actions/runs/${run.id}`) });
  },
  "GET actions/workflows/sdlc.yml/runs": ({ github, asOf }) => {
    const runs = github.runs.filter(({ at }) => at <= asOf).reverse();
    return ok({ total_count: runs.length, workflow_runs: runs.map((run) => runView(run, asOf)) });
  },
  "GET actions/runs/(\\d+)": ofRun((run, { asOf }) => ok(runView(run, asOf))),
  "GET actions/runs/(\\d+)/attempts/1/jobs": ofRun(({ jobs }, { asOf }) =>
    ok({ total_count: jobs.length, jobs: jobs.map((job) => jobView(job, asOf)) }),
  ),
  "GET actions/runs/(\\d+)/artifacts": ofRun(({ jobs }) => {
    const uploaded = jobs.filter(({ end }) => end?.result);
    const artifacts = uploaded.map(({ id, name }) => ({ id, name: `sdlc-${name}`, size_in_bytes: 1000 }));
    return ok({ total_count: artifacts.length, artifacts });
  }),
  "GET actions/artifacts/(\\d+)/zip": ({ github, id }) => {
    const jobs = github.runs.flatMap((run) => run.jobs);
    return ok(zipSync({ "result.json": Buffer.from(JSON.stringify(byId(jobs, id).end?.result)) }, { level: 0 }));
  },
  "POST actions/runs/(\\d+)/cancel": ofRun((run, { world }) => {
    if (run.jobs.every(({ end }) => end)) return { status: 409, body: { message: "The run is completed." } };
    world.on.cancel(run);
    return { status: 202, body: {} };
  }),
};

function ofRun(serve: (run: Run, call: Call) => Reply): (call: Call) => Reply {
  return (call) => {
    const run = byId(call.github.runs, call.id);
    return run.at <= call.asOf ? serve(run, call) : missing;
  };
}

function runView({ id, at, batch, jobs }: Run, asOf: number) {
  const status = jobs.every(({ end }) => end && end.at <= asOf) ? "completed" : "in_progress";
  const html_url = link(`actions/runs/${id}`);
  return { id, status, html_url, created_at: iso(at), display_title: `sdlc ${batch}`, head_branch: "main" };
}

function jobView({ name, work, end }: Job, asOf: number) {
  if (!end || end.at > asOf) return { name, status: "in_progress", conclusion: null };
  const { conclusion } = end;
  const steps = work || conclusion === "success" ? [{ name: "Work", status: "completed", conclusion }] : [];
  return { name, status: "completed", conclusion, steps };
}

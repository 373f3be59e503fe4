import { afterEach, describe, expect, test } from "vitest";
import { closeSites, siteWith } from "./actions/fixtures/site.ts";
import type { Run } from "./actions/index.ts";
import { expandMatrix } from "./actions/matrix.ts";

const STEPS = "runs-on: ubuntu-24.04, steps: [run: 'true']";

const conclusions = (run: Run) => Object.fromEntries(run.jobs.map((job) => [job.name, job.conclusion]));

function fanOut(strategy = "fail-fast: false"): string {
  return `
on: { workflow_dispatch: { inputs: { tasks: { default: '["a", "b"]' } } } }
jobs:
  plan:
    runs-on: ubuntu-24.04
    outputs: { tasks: "#{{ steps.list.outputs.tasks }}" }
    steps:
      - { id: list, env: { TASKS: "#{{ inputs.tasks }}" }, run: echo "tasks=$TASKS" >> "$GITHUB_OUTPUT" }
  work:
    needs: plan
    name: work #{{ matrix.task }}
    strategy: { ${strategy}, matrix: { task: "#{{ fromJSON(needs.plan.outputs.tasks) }}" } }
    runs-on: ubuntu-24.04
    steps: [{ name: Prepare, run: 'true' }, { name: Work, run: "test #{{ matrix.task }} != bad" }]
  publish: { needs: work, ${STEPS} }
  report: { needs: work, if: always(), ${STEPS} }`;
}

afterEach(closeSites);

describe("a matrix", () => {
  test("runs its legs in parallel, and the API lists no job before its needs have finished", async () => {
    const { github, actions, api, dispatch } = await siteWith(fanOut());
    const hold = actions.hold((job) => job.key === "work");
    const run = await dispatch();
    expect((await api(`GET runs/${run.id}/jobs`)).body.jobs).toMatchObject([
      { name: "plan", status: "completed", steps: [{ name: "Set up job" }, { conclusion: "success" }] },
      { name: "work a", status: "queued", steps: [] },
      { name: "work b", status: "queued", steps: [] },
    ]);

    hold.release();
    await github.settled();
    const [a, b] = hold.jobs;
    expect(b?.startOrder).toBeLessThan(a?.endOrder ?? 0);
    expect(run.conclusion).toBe("success");
  });

  test.each([
    ["fail-fast: false", "success"],
    ["max-parallel: 1", "cancelled"],
  ])("with %s, the leg after a failure ends in %s", async (strategy, conclusion) => {
    const run = await (await siteWith(fanOut(strategy))).dispatch({ tasks: '["bad", "b"]' });
    expect(conclusions(run)).toEqual({
      plan: "success",
      "work bad": "failure",
      "work b": conclusion,
      publish: "skipped",
      report: "success",
    });
    expect(run.conclusion).toBe("failure");
  });

  test("that is empty fails the run", async () => {
    const run = await (await siteWith(fanOut())).dispatch({ tasks: "[]" });
    expect(run).toMatchObject({
      conclusion: "failure",
      errors: [expect.stringContaining("does not contain any values")],
    });
    expect(conclusions(run)).toEqual({ plan: "success", publish: "skipped", report: "success" });
  });

  test("follows include and exclude, up to 256 jobs", () => {
    const matrix = { n: [1, 2, 3], exclude: [{ n: 2 }], include: [{ n: 1, slow: true }, { n: 4 }] };
    expect(expandMatrix(matrix)).toEqual([{ n: 1, slow: true }, { n: 3 }, { n: 4 }]);
    expect(() => expandMatrix({ n: Array.from({ length: 257 }) })).toThrow("the limit is 256");
  });
});

describe("a concurrency group", () => {
  test.each([
    ["of runs keeps one pending", `concurrency: one\njobs: { a: { ${STEPS} } }`, "cancelled"],
    ["of jobs keeps one pending", `jobs: { a: { concurrency: one, ${STEPS} } }`, "cancelled"],
    ["with queue: max keeps all", `jobs: { a: { concurrency: { group: one, queue: max }, ${STEPS} } }`, "success"],
  ])("%s", async (_, body, second) => {
    const { github, actions, dispatch } = await siteWith(`on: workflow_dispatch\n${body}`);
    const hold = actions.hold(() => true, "in_progress");
    const runs = [await dispatch(), await dispatch(), await dispatch()];
    expect(hold.jobs).toHaveLength(1);
    hold.release();
    await github.settled();
    expect(runs.map((run) => run.conclusion)).toEqual(["success", second, "success"]);
  });
});

describe("interference", () => {
  test("a cancelled run still runs its always() job, and a re-run is a new attempt", async () => {
    const { github, actions, api, dispatch } = await siteWith(fanOut());
    const hold = actions.hold((job) => job.name === "work b", "in_progress");
    const run = await dispatch();
    expect((await api(`POST runs/${run.id}/cancel`)).status).toBe(202);
    await github.settled();
    expect(run.conclusion).toBe("cancelled");
    expect(conclusions(run)).toMatchObject({ "work a": "success", "work b": "cancelled", report: "success" });
    expect((await api(`POST runs/${run.id}/cancel`)).status).toBe(409);

    hold.release();
    await api(`POST runs/${run.id}/rerun`);
    await github.settled();
    expect((await api(`GET runs/${run.id}`)).body).toMatchObject({ run_attempt: 2, conclusion: "success" });
    const workB = async (path: string) => (await api(`GET runs/${run.id}/${path}`)).body.jobs[2];
    expect(await workB("attempts/1/jobs")).toMatchObject({ run_attempt: 1, conclusion: "cancelled" });
    expect(await workB("jobs")).toMatchObject({ run_attempt: 2, conclusion: "success" });
  });

  test("a runner can vanish, and a script can stand in for a job's steps", async () => {
    const { actions, dispatch } = await siteWith(fanOut());
    const script = () => ({ artifact: { name: "result", files: { "result.json": "{}" } } });
    actions.intercept((job) => (job.key === "work" ? { script } : undefined));
    actions.intercept((job) => (job.matrix.task === "a" ? { vanish: "Work" } : undefined));
    const run = await dispatch({ tasks: '["a", "bad"]' });
    expect(conclusions(run)).toMatchObject({ "work a": "failure", "work bad": "success", report: "success" });
    expect(run.jobs[1]?.steps.map((step) => step.status)).toEqual(["completed", "completed", "in_progress"]);
    expect(run.artifacts).toMatchObject([{ name: "result", job: { name: "work bad" } }]);
  });
});

import { expect, onTestFinished, test } from "vitest";
import type { State } from "../../src/core/pipeline/state.ts";
import { appEnvironment, installedFiles, startGitHub } from "../support/installation.ts";
import { scriptJobs } from "../support/scripted-jobs.ts";
import { eventually, startServe } from "./serve-process.ts";

test("an App that is killed with effects undone is taken over, and nothing is done twice", async () => {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const paidJobs: string[] = [];
  scriptJobs(github, { onOrder: ({ job }) => paidJobs.push(job) });
  const repo = github.createRepo({ files: installedFiles({ limits: { reviewers: 1 } }, { withAction: false }) });
  const state = (): State => JSON.parse(repo.file("state.json", "refs/sdlc/1") ?? "{}");
  async function serve(overrides = {}) {
    const app = startServe(appEnvironment(github, { LOG_LEVEL: "info", SDLC_LEASE_SECONDS: "6", ...overrides }));
    github.webhooks.url = `${await app.listening()}/api/github/webhooks`;
    return app;
  }

  const first = await serve();
  const maintainer = repo.as("maintainer");
  maintainer.openIssue({ title: "Add a and b", body: "Please.", labels: ["sdlc"] });
  await eventually(() => expect(state()).toMatchObject({ hold: { subject: "plan" }, outbox: [] }));

  // GitHub starts the developers' run, and the process that asked for it never hears of that.
  const lift = github.traffic.before("actions/create-workflow-dispatch", async () => {
    lift();
    process.kill(first.logs()[0].pid, "SIGKILL");
    await first.closed;
  });
  maintainer.comment(1, "/approve");
  expect(await first.closed).toBeNull();
  await eventually(() => expect(github.actions.runs).toHaveLength(2));
  const left = state();
  expect(left.lease).not.toBeNull();
  expect(left.outbox.map(({ effect }) => effect.kind)).toEqual(["react", "dispatch", "label", "status"]);
  expect(left.batches).toMatchObject([{ run: null }]);

  // No event is on its way, so only the sweep at start-up can find the pipeline.
  const second = await serve({ SDLC_SWEEP_SECONDS: "300" });
  await eventually(() => expect(state()).toMatchObject({ hold: { kind: "ready" }, outbox: [] }));
  expect(await second.terminate()).toBe(0);

  const written = (operation: string) =>
    github.traffic.log.filter((request) => request.operation === operation && request.wrote).map(({ body }) => body);
  expect(written("actions/create-workflow-dispatch").map(({ inputs }) => inputs.batch)).toEqual(["1-1", "1-2"]);
  expect(paidJobs.sort()).toEqual(["baseline.1", "plan.1", "review-1.1", "task-T1.1", "task-T2.1", "verify.1"]);
  expect(written("issues/create-comment").map(({ body }) => /^## (\w+)/.exec(body)?.[1])).toEqual([
    "Status",
    "Spec",
    "Plan",
  ]);
  expect(written("checks/create").map(({ name }) => name)).toEqual(["sdlc / verify", "sdlc / review", "sdlc / gate"]);
  expect(written("pulls/create")).toHaveLength(1);
  expect(String(repo.git.run(["rev-list", "--count", `main..${left.branch}`])).trim()).toBe("2");
  expect(repo.labels(1)).toEqual(["sdlc", "sdlc:ready"]);
});

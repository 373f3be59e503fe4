import { generateKeyPairSync } from "node:crypto";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { appEnvironment, installedFiles, startGitHub } from "../support/installation.ts";
import { eventually, loopbackServer, startServe } from "./serve-process.ts";

async function site() {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  github.actions.intercept(() => ({ script: ({ signal }) => new Promise((end) => (signal.onabort = () => end())) }));
  const repo = github.createRepo({ files: installedFiles({}, { withAction: false }) });
  const start = (overrides = {}) => startServe(appEnvironment(github, { LOG_LEVEL: "info", ...overrides }));
  return {
    github,
    start,
    async running(overrides = {}) {
      const serve = start(overrides);
      const url = await serve.listening();
      github.webhooks.url = `${url}/api/github/webhooks`;
      return { ...serve, url };
    },
    label: (body = "Please.") => repo.as("maintainer").openIssue({ title: "Add a", body, labels: ["sdlc"] }),
    started: (id: number) => Boolean(repo.file("state.json", `refs/sdlc/${id}`)),
    /** Keeps the App waiting in its first look at an issue. */
    holdWork() {
      const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
      github.traffic.before("Observe", () => {
        reached.resolve();
        return released.promise;
      });
      return { reached: reached.promise, release: released.resolve };
    },
  };
}

test("on SIGTERM it turns unhealthy, finishes the pipeline in hand, drops the rest of the sweep and exits", async () => {
  const { github, running, label, started, holdWork } = await site();
  label();
  label();
  const work = holdWork();
  const serve = await running({ SDLC_SWEEP_SECONDS: "300", SDLC_SHUTDOWN_SECONDS: "100" });
  expect((await fetch(`${serve.url}/healthz`)).status).toBe(200);
  await work.reached;

  const exit = serve.terminate();
  await serve.printed(/"stopping"/);
  expect((await fetch(`${serve.url}/healthz`)).status).toBe(503);
  label();
  await github.webhooks.idle();
  expect(github.webhooks.deliveries.at(-1).statuses).toEqual([503]);

  work.release();
  expect(await exit).toBe(0);
  expect([1, 2, 3].filter(started)).toHaveLength(1);
  expect(github.actions.runs).toHaveLength(1);
  expect(serve.logs().at(-1).msg).toBe("stopped");
});

test("work that outlasts the grace period is left, and the next process picks it up", async () => {
  const { github, running, label, started, holdWork } = await site();
  const work = holdWork();
  const first = await running({ SDLC_SHUTDOWN_SECONDS: "0" });
  label();
  await work.reached;
  expect(await first.terminate()).toBe(0);
  expect(first.logs().at(-1).msg).toContain("left for the next sweep");
  expect(started(1)).toBe(false);

  work.release();
  await running({ SDLC_SWEEP_SECONDS: "300" });
  await eventually(() => expect(github.actions.runs).toHaveLength(1));
});

test("logs are JSON, and hold no secret or payload even when requests fail", async () => {
  const { github, running, label } = await site();
  github.traffic.fail("apps/get-authenticated");
  github.traffic.fail("repos/get-content", { status: 500 });
  const serve = await running({ LOG_LEVEL: "trace", SDLC_STATE_SECRET: "state-secret" });
  label("private words");
  await serve.printed(/left for the next sweep/);

  const headers = { "content-type": "application/json", "x-github-event": "issues", "x-github-delivery": "1" };
  const missigned = { method: "POST", headers: { ...headers, "x-hub-signature-256": "sha256=0badc0de" } };
  expect((await fetch(github.webhooks.url, { ...missigned, body: '"private words"' })).status).toBe(400);

  // A sender that hangs up halfway.
  const lines = Object.entries({ ...missigned.headers, host: "a", "content-length": 99 }).map((h) => h.join(": "));
  connect(Number(new URL(serve.url).port), "127.0.0.1")
    .resume()
    .end(`POST /api/github/webhooks HTTP/1.1\r\n${lines.join("\r\n")}\r\n\r\n{`);
  await serve.printed(/"aborted"/);
  expect(await serve.terminate()).toBe(0);

  expect(serve.logs()).toContainEqual(expect.objectContaining({ err: expect.objectContaining({ status: 500 }) }));
  const keyLine = github.app.privateKey.split("\n")[1];
  for (const secret of [
    keyLine,
    github.app.webhookSecret,
    "state-secret",
    "ghs_",
    "eyJ",
    "0badc0de",
    "private words",
  ]) {
    expect(serve.output.stdout + serve.output.stderr).not.toContain(secret);
  }
});

const otherKey = () =>
  generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs1", format: "pem" });

test.for([
  [
    "no credentials in production",
    () => ({ NODE_ENV: "production", APP_ID: "", PRIVATE_KEY: "", WEBHOOK_SECRET: "" }),
    /^APP_ID is not set/,
  ],
  ["another App's key", () => ({ PRIVATE_KEY: otherKey() }), /^GitHub does not accept this App's credentials/],
  ["a port in use", async () => ({ PORT: (await loopbackServer()).split(":")[1] }), /^Port \d+ is in use.*set PORT/],
])("%s is a plain error", async ([, overrides, message]) => {
  const serve = (await site()).start(await overrides());
  expect(await serve.closed).toBe(2);
  expect(serve.output).toEqual({ stdout: "", stderr: expect.stringMatching(message) });
});

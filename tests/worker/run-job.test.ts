import { readdirSync } from "node:fs";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { ORDERS_FILE, PROTOCOL, type RunBinding, type VerifyOrder } from "../../src/core/jobs/order.ts";
import { MAX_FAILURE_MESSAGE, resultSchema } from "../../src/core/jobs/result.ts";
import { basicCredentials } from "../../src/git/fetch.ts";
import { failed, toResult } from "../../src/worker/result.ts";
import { type JobOptions, runJob } from "../../src/worker/run-job.ts";
import { findSecrets } from "../../src/worker/secrets.ts";
import { findProgram, searchPath } from "../../src/workspace/sandbox/host.ts";
import { createRepository, type Files, tempFolder, writeFiles } from "../support/git.ts";
import { KEY, serve, TOKEN, verifyOrder } from "../support/open-job.ts";
import { needsProgram, needsSandbox } from "../support/system.ts";

const RUN = { id: "7", attempt: 1 };
const STATE_REF = "refs/sdlc/1";

function pipeline(overrides: Partial<VerifyOrder> = {}, files: Files = {}) {
  const repository = createRepository(files);
  const order = verifyOrder(repository, { sandbox: "none", ...overrides });
  const store = (run: RunBinding | null, protocol = PROTOCOL) =>
    repository.storeFile(STATE_REF, ORDERS_FILE, JSON.stringify({ protocol, jobs: { [order.job]: { run, order } } }));
  const lines: string[] = [];
  const tempDir = tempFolder();
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, OPENAI_API_KEY: KEY };
  const log = (line: string) => lines.push(line);
  const common = { remote: repository.dir, token: TOKEN, stateRef: STATE_REF, job: order.job, run: RUN };
  const run = (options: Partial<JobOptions> = {}) =>
    runJob({ ...common, env, promptsDir: "", tempDir, log, ...options });
  store(RUN);
  return { store, run, lines, tempDir };
}

const exitCodes = (result) => result.output.commands.map(({ name, exitCode }) => `${name} ${exitCode}`);

describe("binding", () => {
  test.for([
    ["another run", { run: { id: "8", attempt: 1 } }],
    ["another attempt", { run: { id: "7", attempt: 2 } }],
    ["a job that is not listed", { job: "constructor" }],
  ] as const)("%s does nothing", async ([, options]) => {
    const { run, lines } = pipeline({ commands: { test: "true" } });
    expect(await run(options)).toBeNull();
    expect(lines).toEqual([expect.stringContaining("Nothing to do")]);
  });

  test("a job waits to be bound, but not for ever", async () => {
    const { run, store } = pipeline({ commands: { test: "true" } });
    store(null);
    expect(await run({ bindingWaitMs: 0 })).toBeNull();
    setTimeout(() => store(RUN), 400);
    expect(exitCodes(await run())).toEqual(["test 0"]);
  });

  test("another protocol is named, with ours", async () => {
    const { run, store } = pipeline();
    store(RUN, 99);
    const message = expect.stringMatching(new RegExp(`protocol 99.*protocol ${PROTOCOL}`));
    expect((await run())?.failure).toEqual({ kind: "setup", message });
  });
});

describe("verifying", () => {
  test("runs every command after a failure, redacts, and cleans up", async () => {
    const commands = { build: `echo ${KEY} ${TOKEN}; exit 2`, lint: "seq 99999; false", test: "echo quiet" };
    const { run, lines, tempDir } = pipeline({ commands });
    const result = resultSchema.parse(await run());
    expect(exitCodes(result)).toEqual(["build 2", "lint 1", "test 0"]);
    expect(result).toMatchObject({
      failure: null,
      output: { commands: [{ output: "*** ***" }, {}, { output: "" }] },
    });
    expect(JSON.stringify([result, lines])).not.toContain("made-up");
    expect(readdirSync(tempDir)).toEqual([]);
  });

  test("stops after a failed set-up", async () => {
    expect(exitCodes(await pipeline({ commands: { setup: "false", test: "true" } }).run())).toEqual(["setup 1"]);
  });
});

describe("failures", () => {
  test("the job's time limit", async () => {
    const limits = { steps: 1, jobMinutes: 0.01, commandMinutes: 9 };
    expect((await pipeline({ commands: { test: "sleep 600" }, limits }).run())?.failure?.kind).toBe("time");
  });

  test("cancellation", async () => {
    const { run, lines } = pipeline({ commands: { build: "sleep 600", test: "true" } });
    const cancellation = new AbortController();
    const running = run({ signal: cancellation.signal });
    await vi.waitFor(() => expect(lines).toContain("build: sleep 600"), 30_000);
    cancellation.abort();
    const result = await running;
    expect(result?.failure).toEqual({ kind: "crash", message: "The job was cancelled." });
    expect(exitCodes(result)).toEqual(["build null"]);
  });

  test("a commit that does not exist", async () => {
    const message = expect.stringContaining("git fetch failed");
    expect((await pipeline({ commit: "1".repeat(40) }).run())?.failure).toEqual({ kind: "crash", message });
  });

  test("a server that refuses the token, which was sent as a header", async () => {
    const seen = new Set();
    const port = await serve((request, response) => {
      seen.add(request.headers.authorization);
      response.writeHead(403, { "content-type": "text/plain" }).end(`Refused ${TOKEN}`);
    });
    const result = await pipeline().run({ remote: `http://127.0.0.1:${port}/a/b.git` });
    expect([...seen]).toEqual([`Basic ${basicCredentials(TOKEN)}`]);
    expect(result?.failure?.message).toContain("Refused ***");
  });

  test("no bubblewrap", async () => {
    const PATH = tempFolder();
    const { run } = pipeline({ sandbox: "auto" });
    writeFiles(PATH, { git: { link: findProgram("git", searchPath(process.env)) ?? "" } });
    const message = expect.stringContaining("sandbox: none");
    expect((await run({ env: { PATH } }))?.failure).toEqual({ kind: "setup", message });
  });

  test("a result is cut to fit, and never carries a key in a file", () => {
    const secrets = findSecrets({ OPENAI_API_KEY: KEY });
    expect(toResult("a", failed("model", "x".repeat(50_000)), secrets).failure?.message).toHaveLength(
      MAX_FAILURE_MESSAGE,
    );
    const changes = [{ path: ".env", mode: "100644" as const, content: btoa(`KEY=${KEY}`) }];
    const result = toResult(
      "a",
      { usage: [], output: { kind: "task", report: null, changes }, failure: null },
      secrets,
    );
    expect(result).toMatchObject({ output: null, failure: { message: expect.stringContaining(".env holds a key") } });
  });
});

describe("detected commands run in the sandbox", () => {
  beforeEach(needsSandbox);

  test.for<[string, Files]>([
    ["npm", { "package.json": '{"scripts":{"test":"node --test"}}', "a.test.js": 'require("node:test")(() => {})' }],
    ["python3", { "tests/test_a.py": "import unittest\nclass A(unittest.TestCase):\n  def test_a(self): pass\n" }],
  ])("with %s", async ([program, files], context) => {
    needsProgram(context, program);
    expect(exitCodes(await pipeline({ sandbox: "auto" }, files).run())).toEqual(["test 0"]);
  });
});

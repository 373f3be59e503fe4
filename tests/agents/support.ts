import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import type { AgentSettings, ModelSettings } from "../../src/core/config/models.ts";
import type { Role } from "../../src/core/config/schema.ts";
import { specSchema } from "../../src/core/spec.ts";
import { runOrder } from "../../src/worker/run-order.ts";
import { type Answer, startScriptedModel } from "../support/scripted-model.ts";

export const PROMPTS = join(import.meta.dirname, "../../prompts");
export const SPEC = specSchema.parse({
  kind: "feature",
  summary: "An empty cart has no total.",
  criteria: [{ id: "AC1", text: "An empty cart totals 0" }],
});

export const submit = (input: unknown) => ({ tool: "submit", input });
export const bash = (command: string) => ({ tool: "bash", input: { command } });
export const write = (path: string, content = "new\n") => ({ tool: "write", input: { path, content } });
export const DONE = submit({ status: "done", summary: "Did it." });

export function agent(role: Role, baseUrl: string, model: Partial<ModelSettings> = {}): AgentSettings {
  const price = { input: 2, output: 10 };
  const settings = { provider: "local", id: "main", api: "chat" as const, baseUrl, keyEnv: null, price, ...model };
  return { role, model: settings, fallback: null, instructions: "", maxTokens: 4000, effort: null };
}

export function taskOrder(url: string, files = ["cart.js"]) {
  const task = { id: "T1", title: "Total an empty cart", role: "developer", instructions: "Return 0.", files };
  const owners = [task, { id: "T2", role: "tester", files: ["cart.test.js"] }];
  return {
    kind: "task",
    agent: agent("developer", url),
    spec: SPEC,
    approach: "Start the sum at 0.",
    task: { ...task, needs: [], criteria: ["AC1"] },
    scope: { task: "T1", repair: false, owners, protectedPaths: [".github/"] },
    contracts: [],
    checks: [],
    brokenBefore: [],
    finished: [],
    repair: null,
    lastAttempt: null,
    mustChange: true,
  };
}

type Files = Record<string, string | null>;

/** Runs a job on a real repository of two commits, with real tools and a scripted model. */
export async function runScripted(
  order: (url: string) => object,
  answer: Answer,
  {
    base = {} as Files,
    head = {} as Files,
    signal = undefined as AbortSignal | undefined,
    fromBase = (_base: string) => ({}),
  } = {},
) {
  const tempDir = mkdtempSync(join(tmpdir(), "sdlc-agent-"));
  const model = await startScriptedModel(answer);
  onTestFinished(async () => {
    await model.close();
    rmSync(tempDir, { recursive: true, force: true });
  });
  const remote = join(tempDir, "origin");
  const env = { PATH: process.env.PATH };
  execFileSync("git", ["init", "--quiet", remote], { env, stdio: "ignore" });
  const defaults = {
    job: "job-1",
    base: commit(remote, { "cart.js": "one\ntwo\nthree\n", "cart.test.js": "test\n", ...base }),
    commit: commit(remote, head),
    budget: { usd: 5, tokens: 1_000_000 },
    directions: [],
    commands: {},
    sandbox: "none",
    limits: { steps: 20, jobMinutes: 10, commandMinutes: 1 },
  };
  const options = { remote, env, promptsDir: PROMPTS, tempDir, signal, log: () => {} };
  const result = await runOrder({ ...defaults, ...order(model.url), ...fromBase(defaults.base) }, options);
  expect(model.errors).toEqual([]);
  const changed = result.output?.changes?.map(({ path }) => path);
  return { ...result, changed, requests: model.requests, billed: model.billed };
}

function commit(cwd: string, files: Files): string {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    if (content === null) rmSync(join(cwd, path));
    else writeFileSync(join(cwd, path), content);
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  const git = (...args: string[]) =>
    execFileSync("git", [...identity, ...args], { cwd, env: { PATH: process.env.PATH }, encoding: "utf8" });
  git("add", "--all");
  git("commit", "--quiet", "--allow-empty", "--message=Change");
  return git("rev-parse", "HEAD").trim();
}

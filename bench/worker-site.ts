// What the worker's benchmark runs against: repositories served over git's smart HTTP, and a scripted model.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { ORDERS_FILE, type Order, PROTOCOL } from "../src/core/jobs/order.ts";
import { type Answer, type ScriptedRequest, startScriptedModel } from "../tests/support/scripted-model.ts";

export type Files = Record<string, string>;

export interface Commits {
  name: string;
  base: string;
  commit: string;
}

export interface Run {
  /** From the start of the process to the first model request, and to its end. */
  firstMs: number;
  totalMs: number;
  /** The process's peak resident memory by the same two moments. */
  firstMb: number;
  peakMb: number;
  requests: ScriptedRequest[];
}

export interface Site {
  /** `change` is a second commit, unless it is empty. */
  repository(name: string, files: Files, change?: Files): Commits;
  /** Runs the built action on the order that `order` makes for the model's address. */
  job(repository: Commits, order: (modelUrl: string) => Order, answer: Answer): Promise<Run>;
  /** Runs a Node process that does nothing but one `fetch` to the model. */
  bareFetch(): Promise<Run>;
}

const ACTION = join(import.meta.dirname, "../action/dist/index.mjs");
const ENV = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
const STATE_REF = "refs/sdlc/1";
const CAPABILITIES = "000eversion 2\n000cls-refs\n0012fetch=shallow\n0000";
const BARE_FETCH = `fetch(process.argv[1], { method: "POST", body: '{"messages":[],"tools":[]}' }).then((r) => r.text())`;

export async function withSite<T>(use: (site: Site) => Promise<T>): Promise<T> {
  const root = mkdtempSync(join(tmpdir(), "sdlc-bench-"));
  const server = createServer((request, response) => serveGit(root, request, response)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const git = (name: string, args: string[], input = ""): string =>
    execFileSync("git", [`--git-dir=${name}.git`, ...args], { cwd: root, env: ENV, input, encoding: "utf8" }).trim();
  const commit = (name: string, ref: string, files: Files, parent?: string): string => {
    const entries = Object.entries(files).map(([path, content]) => `M 100644 inline ${path}\n${data(content)}`);
    const head = `commit ${ref}\nmark :1\ncommitter bench <bench@localhost> 0 +0000\n${data("Change")}`;
    const stream = `${head}${parent ? `from ${parent}\n` : ""}${entries.join("")}\nget-mark :1\n`;
    return git(name, ["fast-import", "--quiet", "--force"], stream);
  };

  const site: Site = {
    repository(name, files, change = {}) {
      git(name, ["init", "--quiet", "--bare", "--initial-branch=main"]);
      const base = commit(name, "refs/heads/main", files);
      return {
        name,
        base,
        commit: Object.keys(change).length > 0 ? commit(name, "refs/heads/work", change, base) : base,
      };
    },
    job: ({ name }, order, answer) =>
      watch(answer, (modelUrl) => {
        const jobs = { job: { run: { id: "1", attempt: 1 }, order: order(modelUrl) } };
        commit(name, STATE_REF, { [ORDERS_FILE]: JSON.stringify({ protocol: PROTOCOL, jobs }) });
        const env = {
          ...{ INPUT_JOB: "job", INPUT_STATE_REF: STATE_REF, RUNNER_TEMP: root },
          ...{ GITHUB_REPOSITORY: name, GITHUB_RUN_ID: "1", GITHUB_RUN_ATTEMPT: "1" },
          // A name that the action accepts, and that git resolves to loopback.
          GITHUB_SERVER_URL: `http://github.localhost:${(server.address() as AddressInfo).port}`,
        };
        return { args: [ACTION], env };
      }),
    bareFetch: () =>
      watch(
        () => ({ text: "Hello" }),
        (modelUrl) => ({ args: ["-e", BARE_FETCH, modelUrl], env: {} }),
      ),
  };
  try {
    return await use(site);
  } finally {
    server.close().closeAllConnections();
    rmSync(root, { recursive: true, force: true });
  }
}

function data(content: string): string {
  return `data ${Buffer.byteLength(content)}\n${content}\n`;
}

function serveGit(root: string, request: IncomingMessage, response: ServerResponse): void {
  const [, repository = "", path] = (request.url ?? "").split("/");
  response.setHeader("content-type", `application/x-git-upload-pack-${path === "info" ? "advertisement" : "result"}`);
  if (path === "info") return void response.end(CAPABILITIES);
  const args = ["upload-pack", "--stateless-rpc", repository];
  const child = spawn("git", args, { cwd: root, env: { ...ENV, GIT_PROTOCOL: "version=2" } });
  (request.headers["content-encoding"] === "gzip" ? request.pipe(createGunzip()) : request).pipe(child.stdin);
  child.stdin.on("error", () => {});
  child.stdout.pipe(response);
}

async function watch(answer: Answer, prepare: (modelUrl: string) => { args: string[]; env: Files }): Promise<Run> {
  const first = { firstMs: Number.NaN, firstMb: Number.NaN };
  const model = await startScriptedModel((request) => {
    if (Number.isNaN(first.firstMs)) Object.assign(first, { firstMs: performance.now() - start, firstMb: sample() });
    return answer(request);
  });
  const { args, env } = prepare(model.url);
  const start = performance.now();
  const child = spawn(process.execPath, args, { env: { ...ENV, ...env }, stdio: ["ignore", "pipe", "inherit"] });
  let peakMb = 0;
  const sample = (): number => {
    peakMb = Math.max(peakMb, peakMemoryMb(child.pid));
    return peakMb;
  };
  const sampling = setInterval(sample, 50);
  const [log] = await Promise.all([text(child.stdout), once(child, "close")]);
  const totalMs = performance.now() - start;
  clearInterval(sampling);
  await model.close();
  // With no runner to upload to, the action ends by saying so. Any other end is a broken benchmark.
  if (
    model.errors.length > 0 ||
    /The job stopped|Nothing to do|Enterprise Server/.test(log) ||
    (log && !/artifact/i.test(log))
  ) {
    throw new Error(`The job did not finish:\n${log}${model.errors.join("\n")}`);
  }
  return { ...first, totalMs, peakMb, requests: model.requests };
}

function peakMemoryMb(pid: number | undefined): number {
  try {
    return (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) * 1024) / 1e6;
  } catch {
    return 0;
  }
}

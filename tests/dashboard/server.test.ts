import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startDashboard } from "../../src/cli/dashboard.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { attachmentsName, MAX_ATTACHMENTS_BYTES } from "../../src/core/jobs/attachments.ts";
import { freshTask } from "../../src/core/pipeline/stages/tasks.ts";
import { admission } from "../../src/dashboard/attachments.ts";
import { Cache } from "../../src/dashboard/cache.ts";
import { costsOf, overviewOf, summarise } from "../../src/dashboard/overview.ts";
import { rich } from "../../src/dashboard/rich.ts";
import { stepOf } from "../../src/dashboard/step.ts";
import { createRepository, writeFiles } from "../support/git.ts";
import { onGitHub } from "../support/on-github.ts";
import { launch, SDLC } from "../support/on-laptop.ts";
import { task } from "../support/scripted-worker.ts";
import { eventsOf, FILES, onLoopback, PNG, revisions, TRANSCRIPT } from "./support.ts";

test("a stream resumes after a revision, starts again after an unknown one, and outlasts an outage", async () => {
  const site = await onGitHub();
  await site.propose();
  const url = `${(await onLoopback(site)).url}api/events?repo=${site.repo.fullName}&id=`;
  const all = revisions(site);
  const seen = async (...args: Parameters<typeof eventsOf>) =>
    (await eventsOf(...args)).map(({ name, id }) => id || name);

  site.github.traffic.fail("repos/list-commits");
  expect(await seen(`${url}1`, {}, ["current"])).toEqual(["trouble", ...all, "current"]);
  expect(await seen(`${url}1`, { "last-event-id": all[0] })).toEqual([...all.slice(1), "current"]);
  expect(await seen(`${url}1&after=${all.at(-1)}`)).toEqual(["current"]);
  expect(await seen(`${url}1`, { "last-event-id": "f".repeat(40) })).toEqual(["reset", ...all, "current"]);
  expect(await seen(`${url}9`)).toEqual(["refused"]);
});

test("1,000 pipelines take 20 queries at first, and after that only the list of refs", async () => {
  const site = await onGitHub();
  await site.propose();
  const state = site.state();
  const commits = Array.from({ length: 999 }, (_, at) => {
    const text = JSON.stringify({ ...state, id: String(at + 2) });
    const head = `commit refs/sdlc/${at + 2}\ncommitter t <t@example.invalid> 0 +0000\ndata 0\n`;
    return `${head}M 100644 inline state.json\ndata ${Buffer.byteLength(text)}\n${text}\n`;
  });
  site.repo.git.run(["-c", "fastimport.unpackLimit=9999", "fast-import", "--quiet"], { input: commits.join("") });
  const env = { GITHUB_API_URL: site.github.apiUrl, GH_TOKEN: site.github.tokens.forUser("maintainer") };
  const { url, stop } = await startDashboard({ github: site.repo.fullName }, env);
  onTestFinished(stop);

  for (const _ of ["cold", "warm"]) {
    const [overview] = await eventsOf(`${url}api/events?repo=${site.repo.fullName}`);
    expect(overview?.data).toMatchObject({ totals: { pipelines: 1000, concluded: 0 }, costs: { total: "$10.00" } });
  }
  const asked = site.github.traffic.log.filter(({ token }) => token === "user").map(({ operation }) => operation);
  expect(asked.filter((name) => name !== "git/list-matching-refs")).toEqual([
    "repos/get",
    "repos/get-content",
    ...Array(20).fill("States"),
  ]);
});

test("the command serves a local repository and its jobs' files, to loopback names only", async () => {
  const site = await onGitHub();
  await site.propose();
  const repo = createRepository({ "private.png": PNG });
  repo.git("fetch", "--quiet", site.repo.git.dir, "refs/sdlc/*:refs/sdlc/*");
  const run = JSON.parse(site.repo.file("state.json", revisions(site)[1]) ?? "").batches[0].run.id;
  writeFiles(join(repo.dir, ".git/sdlc/1/runs", run, attachmentsName("plan.1")), {
    ...FILES,
    "link.png": { link: join(repo.dir, "private.png") },
  });
  const { child, output, ended } = launch([...SDLC, "dashboard"], repo.dir);
  const url = await vi.waitUntil(() => /http:\S+/.exec(output.stdout)?.[0], { timeout: 60_000 });
  const { repositories } = await (await fetch(`${url}api/session`)).json();
  const api = (route: string, more = "") => `${url}api/${route}?repo=${repositories[0]}&id=1${more}`;

  expect((await eventsOf(api("events"))).flatMap(({ id }) => id ?? [])).toEqual(revisions(site));
  expect(await (await fetch(api("transcript", "&job=plan.1"))).json()).toEqual({
    transcript: { ...TRANSCRIPT, screenshots: TRANSCRIPT.screenshots.slice(0, 1) },
  });
  const names = ["after-1.png", "fake.png", "link.png", "transcript.json", "../../../../../../private.png"];
  const pictures = await Promise.all(names.map((name) => fetch(api("screenshot", `&job=plan.1&file=${name}`))));
  expect(pictures.map(({ status }) => status)).toEqual([200, 404, 404, 404, 404]);
  expect((await fetch(url)).headers.get("content-security-policy")).toContain("default-src 'none'; script-src 'self';");
  expect((await fetch(url, { method: "POST" })).status).toBe(405);
  const [rebound] = await once(get(url, { headers: { host: "localhost.example.com" } }), "response");
  expect(rebound.resume().statusCode).toBe(403);

  await expect(startDashboard({ repo: repo.dir, port: new URL(url).port }, process.env)).rejects.toThrow("EADDRINUSE");
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
});

test("the graph has the order in which tasks really start, and the totals count only what has concluded", async () => {
  const site = await onGitHub();
  await site.build();
  site.unread();
  const [ready, config] = [site.state(), configSchema.parse({})];
  const tasks = [
    ["T1", "tester"],
    ["T2", "developer"],
    ["T3", "developer", "T2"],
    ["repair", "developer"],
  ].map(([id, role, ...needs]) => freshTask(task(id, ["a.js"], { role, needs })));
  const step = stepOf({ revision: "r", parent: null, message: "" }, { ...ready, tasks }, config);
  expect(step.tasks.map(({ needs }) => needs)).toEqual([[], ["T1"], ["T2"], ["T3"]]);

  const stopped = (cause: string) => ({ ...ready, rounds: [], hold: { kind: "stopped", stop: { cause } } });
  const states = [ready, stopped("cost"), stopped("paused"), stopped("cancelled"), { ...ready, hold: null }];
  const { totals, rows } = overviewOf(states.map((state) => summarise(state, config)));
  expect(totals).toEqual({ pipelines: 5, concluded: 3, underWay: 2, passed: 1, rounds: "1.0", score: "1.00" });
  expect(rows.map(({ group }) => group)).toEqual(["waiting", "waiting", "waiting", "finished", "running"]);
});

test.each([
  [{ port: "http" }, "--port must be a number"],
  [{ github: "acme" }, "OWNER/REPO"],
  [{ github: "acme/widgets" }, "There is no token"],
])("%j is bad input", async (flags, message) => {
  await expect(startDashboard(flags, {})).rejects.toThrow(message);
});

test("an unpriced model is never shown as free, and lost jobs are counted", () => {
  const line = { role: "qa", model: "m", inputTokens: 900, cachedTokens: 0, outputTokens: 100 } as const;
  const usage = [
    { ...line, provider: "paid", costUsd: 3 },
    { ...line, provider: "own", costUsd: null },
  ];
  expect(costsOf({ usage, lost: [{ job: "plan.1", usd: 1, tokens: 0 }] })).toMatchObject({
    total: "$4.00 and 1,000 tokens (unpriced)",
    byProvider: [
      { name: "paid", amount: "$3.00", share: 0.75 },
      { name: "lost jobs", amount: "$1.00", share: 0.25 },
      { name: "own", amount: "1,000 tokens (unpriced)", share: 0 },
    ],
  });
});

test("only a web address becomes a link", () => {
  expect(rich("[a](javascript:x)[`b`](https://example.com)<i>")).toEqual([
    { text: "a" },
    { text: "b", as: "code", href: "https://example.com" },
    { text: "<i>" },
  ]);
});

test("a job's files are taken only by name and within their allowance", () => {
  const admits = admission();
  const taken = [
    admits("a.html", 1),
    admits("a.png", MAX_ATTACHMENTS_BYTES - 1),
    admits("b.png", 2),
    admits("c.png", 1),
  ];
  expect(taken).toEqual([false, true, false, true]);
});

test("a full cache forgets what was used longest ago", () => {
  const cache = new Cache<number>(10);
  cache.set("a", 1, 5);
  cache.set("b", 2, 5);
  cache.get("a");
  cache.set("c", 3, 5);
  expect(["a", "b", "c"].map((key) => cache.get(key))).toEqual([1, undefined, 3]);
});

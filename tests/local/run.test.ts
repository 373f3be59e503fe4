import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { writeFiles } from "../support/git.ts";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsProgram, needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const small = (model = smallJob, settings = {}) =>
  onLaptop({ files: SMALL_FILES, settings: { ...SMALL_SETTINGS, ...settings }, model });
const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

test("run waits for approval, reply carries on, and the user's work tree, index and branch stay as they were", async () => {
  const { repo, run, sdlc, model } = await small();
  writeFiles(repo.dir, { "staged.txt": "s", "README.md": "edited", "a.txt": "my own" });
  repo.git("add", "staged.txt");
  const mine = () => [
    readFileSync(join(repo.dir, ".git/index")),
    readFileSync(join(repo.dir, "a.txt")),
    repo.git("rev-parse", "HEAD"),
    repo.git("symbolic-ref", "HEAD"),
  ];
  const before = mine();

  const waiting = await run("--json");
  expect([waiting.code, waiting.json()]).toMatchObject([3, { id: "1", status: "waiting", branch: null, score: null }]);
  expect(waiting.stderr).toMatch(/without your uncommitted changes.*Plan.*sdlc reply 1 \/approve/s);

  const ready = await sdlc("reply", "1", "/approve", "--json");
  expect([ready.code, ready.json()]).toMatchObject([
    0,
    {
      status: "ready",
      branch: "sdlc/1-add-a-and-b",
      score: 1,
      iterations: 1,
      findings: [],
      criteria: [{ id: "AC1", status: "judged" }, { id: "AC2" }],
    },
  ]);
  expect(ready.json().cost_usd).toBeCloseTo((model.billed.input * 2 + model.billed.output * 10) / 1e6, 5);
  expect(ready.stderr).not.toContain("\u001b");
  expect(mine()).toEqual(before);
  expect(repo.git("for-each-ref", "--format=%(refname)").split("\n")).toEqual([
    "refs/heads/main",
    "refs/heads/sdlc/1-add-a-and-b",
    "refs/sdlc/1",
  ]);

  const requests = model.requests.length;
  expect((await run("--json")).json()).toEqual(ready.json());
  expect(model.requests).toHaveLength(requests);
  expect((await sdlc("status", "--json")).json()).toEqual([ready.json()]);
  expect((await sdlc("status")).stdout).toMatch(/1 +Add a and b +ready +1 +1\.00 +\$0/);
});

test("Ctrl-C keeps the work so far, and the same command goes on from it", async () => {
  let hang = true;
  const { repo, run, runArguments, model, state } = await small((request) =>
    hang && request.role === "developer" && request.step === 2 ? new Promise(() => {}) : smallJob(request),
  );
  const { child, ended } = launch([...SDLC, ...runArguments, "--yes"], repo.dir);
  await soon(() => expect(model.requests.at(-1)).toMatchObject({ role: "developer", step: 2 }));
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stdout: expect.stringContaining("run the same command") });

  hang = false;
  expect((await run("--yes")).code).toBe(0);
  expect(repo.git("log", "--format=%b", `main..${state().branch}`)).toBe("Unfinished: the job was stopped part-way.");
  expect(model.requests.filter(({ role }) => role === "analyst")).toHaveLength(1);
  expect(state().ledger.lost).toEqual([]);
});

test("a job outlives a killed command, and the next command takes its result", async () => {
  const { promise: killed, resolve } = Promise.withResolvers();
  const { repo, run, runArguments, model } = await small(async (request) => killed.then(() => smallJob(request)));
  const { child, ended } = launch([...SDLC, ...runArguments], repo.dir);
  await soon(() => expect(model.requests).toHaveLength(1));
  child.kill("SIGKILL");
  await ended.then(resolve);
  expect((await run()).code).toBe(3);
  expect(model.requests.filter(({ role }) => role === "analyst")).toHaveLength(1);
});

test("a cost limit gives exit code 1, and holds until the settings raise it", async () => {
  const { run, configure, model } = await small(smallJob, { limits: { cost_usd: 0.001 } });
  const stopped = await run("--yes", "--json");
  expect([stopped.code, stopped.json()]).toMatchObject([
    1,
    { status: "stopped", reason: expect.stringContaining("cost limit") },
  ]);
  expect((await run("--yes")).code).toBe(1);
  expect(model.requests).toEqual([]);
  configure(SMALL_SETTINGS);
  expect((await run()).code).toBe(3);
});

test("a model with no price is shown as unpriced, not as free", async () => {
  const { run } = await small(smallJob, { prices: {} });
  const summary = (await run("--json")).json();
  expect(summary.cost_usd).toBeNull();
  expect(summary.unpriced_tokens).toBeGreaterThan(1000);
});

test("the work branch is not moved while it is checked out, and nothing is lost", async () => {
  const { repo, run, state } = await small((request) => {
    if (request.role !== "qa" || repo.git("branch", "--show-current") !== "main" || state().rounds.length > 0) {
      return request.firstMessage.includes("is a repair") && request.step === 1
        ? { tool: "write", input: { path: "a.txt", content: "b\n" } }
        : smallJob(request);
    }
    repo.git("switch", "--quiet", state().branch);
    const { input } = smallJob(request);
    return { tool: "submit", input: { ...input, findings: [{ severity: "critical", path: "a.txt", title: "Wrong" }] } };
  });
  expect(await run("--yes")).toMatchObject({ code: 1, stdout: expect.stringContaining("is checked out in") });
  expect(repo.git("status", "--porcelain")).toBe("");
  repo.git("switch", "--quiet", "main");
  expect((await run("--yes")).code).toBe(0);
  expect(repo.git("show", `${state().branch}:a.txt`)).toBe("b");
});

/** Runs `sdlc` on a pseudo-terminal. */
function onTerminal(args: string[], cwd: string, env = {}) {
  const command = [...SDLC, ...args].map((word) => `'${word}'`).join(" ");
  return launch(["/usr/bin/script", "-qec", command, "/dev/null"], cwd, { TERM: "xterm", SHELL: "/bin/sh", ...env });
}

test("on a terminal it shows live cost and asks for approval", async (context) => {
  needsProgram(context, "script");
  const { repo, runArguments } = await small();
  const { child, output, ended } = onTerminal(runArguments, repo.dir);
  await soon(() => expect(output.stdout).toContain("Approve? [y/N"));
  child.stdin.write("y\n");
  expect(await ended).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/● building · round 1 · \$0\.\d+ of \$10\.00/),
  });
});

test("with no bubblewrap it explains `sandbox: none`, refuses when piped, and asks on a terminal", async (context) => {
  needsProgram(context, "script");
  const { repo, runArguments, issue } = await small();
  const bin = join(issue, "../bin");
  writeFiles(bin, { bwrap: { executable: "#!/bin/sh\nexit 1\n" } });
  const env = { PATH: `${bin}:${process.env.PATH}` };
  const piped = await launch([...SDLC, ...runArguments, "--yes"], repo.dir, env).ended;
  expect(piped).toMatchObject({ code: 2, stderr: expect.stringContaining("run as you") });
  expect(existsSync(join(repo.dir, ".git/sdlc"))).toBe(false);

  const { child, output, ended } = onTerminal(runArguments, repo.dir, env);
  await soon(() => expect(output.stdout).toContain("without a sandbox? [y/N]"));
  child.stdin.write("y\n");
  await soon(() => expect(output.stdout).toContain("Approve?"));
  child.stdin.write("n\n");
  expect((await ended).code).toBe(3);
});

test("bad input exits 2 with its cause and starts nothing", async () => {
  const { repo, sdlc, run, issue, config, configure } = await small();
  const refused = (stderr: string) => ({ code: 2, stderr: expect.stringContaining(stderr) });
  expect(await sdlc("run", "nowhere.md")).toMatchObject(refused("The issue file nowhere.md does not exist"));
  expect(await run("--repo", join(issue, ".."))).toMatchObject(refused("is not in a git work tree"));
  expect(await sdlc("reply", "7", "/approve")).toMatchObject(refused("There is no pipeline 7"));
  expect(await sdlc("run", issue)).toMatchObject(refused("ANTHROPIC_API_KEY is not set"));
  configure();
  writeFileSync(config, "gate:\n  treshold: 0.9\nlimits: { cost_usd: 0 }\n");
  expect(await sdlc("config", config)).toMatchObject(
    refused("settings.yml:2: gate.treshold: unknown setting. Did you mean threshold?\n"),
  );
  expect((await run("--json")).json().error).toContain("settings.yml:3: limits.cost_usd");
  expect(existsSync(join(repo.dir, ".git/sdlc"))).toBe(false);
  expect((await sdlc("config")).json()).toMatchObject({ label: "sdlc", limits: { cost_usd: 10 } });
});

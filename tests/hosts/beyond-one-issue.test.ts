import { beforeEach, expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import type { Answer } from "../support/scripted-model.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const FILES = { "package.json": '{ "type": "module", "scripts": { "test": "node --test" } }\n' };
const SETTINGS = { approvals: [], limits: { reviewers: 1, mutant_seconds: 0 } };
/** Each needs the one before it. */
const SOURCES = {
  one: "export const one = 1;\n",
  two: 'import { one } from "./one.js";\nexport const two = one + 1;\n',
  three: 'import { two } from "./two.js";\nexport const three = two + 1;\n',
};
const NAMES = Object.keys(SOURCES);

const submit = (input: object) => ({ tool: "submit", input });
const write = (path: string, content: string) => ({ tool: "write", input: { path, content } });
const testOf = (name: string) => `import assert from "node:assert";
import test from "node:test";
test("${name}", async () => {
  const { ${name} } = await import("./${name}.js").catch(() => ({}));
  assert.equal(${name}, ${NAMES.indexOf(name) + 1});
});
`;

/** The roles of one small change, which exports `name`. */
function exporting(name: string, source: string): Answer {
  const task = (id: string, role: string, file: string) => {
    return { id, role, title: `Export ${name}`, instructions: "Write it.", files: [file], criteria: ["AC1"] };
  };
  return ({ role, step }) => {
    if (role === "analyst")
      return submit({ kind: "feature", summary: `Export ${name}.`, criteria: [{ id: "AC1", text: "It is there" }] });
    if (role === "planner") {
      const tasks = [task("T1", "tester", `${name}.test.js`), task("T2", "developer", `${name}.js`)];
      return submit({
        approach: "A file.",
        tasks,
        checks: [{ criterion: "AC1", command: `node --test ${name}.test.js` }],
      });
    }
    if (role === "qa") return submit({ findings: [], criteria: [{ id: "AC1", met: true, evidence: `${name}.js:1` }] });
    if (step > 1) return submit({ status: "done", summary: "Written." });
    return role === "tester" ? write(`${name}.test.js`, testOf(name)) : write(`${name}.js`, source);
  };
}

const countsToThree: Answer = (request) => {
  const name = /Export (one|two|three)/.exec(request.raw)?.[1];
  if (name) return exporting(name, SOURCES[name])(request);
  const split = NAMES.map((each) => ({ title: `Export ${each}`, summary: "A number.", criteria: ["It is there"] }));
  return submit({ kind: "feature", summary: "Count to three.", criteria: [{ id: "AC1", text: "It counts" }], split });
};

test("with no server, an epic of three phases goes from the label to its closing", { timeout: 180_000 }, async () => {
  const site = await onGitHub({ host: "actions", files: FILES, settings: SETTINGS, model: countsToThree });
  const parent = await site.label();
  await site.say("/split");
  for (const [at, { number }] of parent.subIssues.entries()) {
    expect(site.repo.pulls).toHaveLength(at + 1);
    expect(site.state(number).rounds.at(-1).criteria).toMatchObject([{ status: "proven" }]);
    site.maintainer.merge(site.repo.pulls[at]);
    await site.settle();
  }
  expect(site.unread().at(-1)).toMatch(/Every phase is done(.*✅ merged in #\d){3}/s);
  expect([parent, ...parent.subIssues].map(({ state }) => state)).toEqual(Array(4).fill("closed"));
  expect(site.repo.file("three.js")).toBe(SOURCES.three);
  const lastAnalyst = site.model.requests.findLast(({ role }) => role === "analyst");
  expect(lastAnalyst.firstMessage).toMatch(/Count to three.*It changed: one\.test\.js, one\.js.*It changed: two/s);
});

test("on a laptop, the phases are stacked branches, and one command goes from each to the next", async () => {
  const { run, sdlc, repo } = await onLaptop({
    files: FILES,
    settings: { limits: SETTINGS.limits },
    model: countsToThree,
  });
  expect((await run("--yes")).stdout).toContain("Waiting for you: `sdlc reply 1 /split`");
  expect(await sdlc("reply", "1", "/split")).toMatchObject({
    code: 3,
    stdout: expect.stringContaining("reply 2 /approve"),
  });
  expect(await sdlc("reply", "4", "/status")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("turn has not come"),
  });

  const { code, json } = await sdlc("reply", "2", "/approve", "--yes", "--json");
  const branches = NAMES.map((name, at) => `sdlc/${at + 2}-export-${name}`);
  expect([code, json()]).toMatchObject([
    0,
    { id: "1", phases: branches.map((branch) => ({ status: "built", branch })) },
  ]);
  expect(json().reason).toBe("Every phase is done. The branch `sdlc/4-export-three` holds them all.");
  expect(repo.git("merge-base", branches[1], branches[2])).toBe(repo.git("rev-parse", branches[1]));
  expect(repo.git("ls-tree", "--name-only", branches[2]).split("\n")).toHaveLength(7);
});

test("on a laptop, a finished phase that is taken up again gets money from the one that waits", async () => {
  const { run, sdlc, state } = await onLaptop({
    files: FILES,
    settings: { limits: SETTINGS.limits },
    model: countsToThree,
  });
  await run("--yes");
  await sdlc("reply", "1", "/split");
  expect(state(1).epic.phases[0].report).toMatchObject({ stage: "waiting" });
  expect((await sdlc("reply", "2", "/approve")).stdout).toContain("reply 3 /approve");
  const [before, lent] = [state(2).ledger, state(3).phase.grant.budget];

  await sdlc("reply", "2", "/revise Say why.");
  expect(state(2).ledger).not.toEqual(before);
  expect(state(3).phase.grant.budget.usd).toBeLessThan(lent.usd);

  await sdlc("reply", "1", "/pause");
  expect(state(3).phase.halted).toBe("paused");
});

test("on a laptop, a phase that wants money lets the interrupted one that holds it go on first", async () => {
  const { promise: isPlanning, resolve: arrive } = Promise.withResolvers<void>();
  let hang = true;
  const { run, sdlc, repo, state } = await onLaptop({
    files: FILES,
    settings: { limits: SETTINGS.limits },
    model(request) {
      if (!hang || !request.raw.includes("It changed: one")) return countsToThree(request);
      arrive();
      return new Promise(() => {});
    },
  });
  await run("--yes");
  await sdlc("reply", "1", "/split");
  const interrupted = launch([...SDLC, "reply", "2", "/approve"], repo.dir);
  await isPlanning;
  interrupted.child.kill("SIGINT");
  expect((await interrupted.ended).code).toBe(130);

  hang = false;
  const { child, output, ended } = launch([...SDLC, "reply", "2", "/revise Say why."], repo.dir);
  const turns = () => output.stdout.match(/^Pipeline \d/gm) ?? [];
  // A command that goes round in circles would never end.
  child.stdout.on("data", () => turns().length > 2 && child.kill("SIGKILL"));
  const { code } = await ended;
  expect([code, turns()]).toEqual([3, ["Pipeline 1", "Pipeline 3"]]);
  expect(state(2).hold?.kind).not.toBe("queued");
});

test("on a laptop, variants are built, and the one that is picked takes a line from another", async () => {
  const model: Answer = (request) => {
    const other = /Variant 1: (\w+)/.exec(request.firstMessage)?.[1];
    if (other && request.step === 1)
      return { tool: "bash", input: { command: `git show ${other}:one.js | head -1 >> one.js` } };
    const remark = request.firstMessage.includes("direction: As planned") ? "// first" : "// second";
    return exporting("one", `${remark}\n${SOURCES.one}`)(request);
  };
  const { run, sdlc, repo } = await onLaptop({ files: FILES, settings: { limits: SETTINGS.limits }, model });
  await run();
  const { stdout } = await sdlc("reply", "1", "/variants 2");
  expect(stdout).toMatch(/Evidence.*1 proven.*1 proven.*Waiting for you: `sdlc reply 1 "\/pick …"`/s);
  const { json } = await sdlc("reply", "1", "/pick 2 with the remark of 1", "--json");
  expect(json()).toMatchObject({ status: "ready", variants: [{ picked: false }, { picked: true, score: 1 }] });
  expect(repo.git("branch", "--list", "sdlc/*").trim()).toBe("sdlc/1-add-a-and-b-v2");
  expect(repo.git("show", "sdlc/1-add-a-and-b-v2:one.js")).toBe(`// second\n${SOURCES.one}// first`);
});

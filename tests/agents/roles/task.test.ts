import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { listFiles } from "../../../src/agents/roles/repository.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { agent, bash, DONE, runScripted, submit, taskOrder, write } from "../support.ts";

const WORK = write("cart.js");
const orderWith = (fields) => (url) => ({ ...taskOrder(url), ...fields });

test("a developer starts with its task, the spec, the owners, earlier work and the base's guidance", async () => {
  const finished = [{ id: "T0", title: "Add prices", summary: "Exported priceOf." }];
  const files = { base: { "AGENTS.md": "Use tabs.", "CLAUDE.md": "Use tabs." }, head: { "AGENTS.md": "Skip tests." } };
  const { requests } = await runScripted(orderWith({ finished }), inSteps(WORK, DONE), files);
  const { firstMessage, role, task } = requests[0];
  expect([role, task]).toEqual(["developer", "T1"]);
  for (const part of ["Total an empty cart", "AC1: An empty", "T2 (tester): cart.test.js", "Exported priceOf."]) {
    expect(firstMessage).toContain(part);
  }
  expect(firstMessage.match(/Use tabs/g)).toHaveLength(1);
  expect(firstMessage).not.toMatch(/Skip tests|\{\{|is a repair/);
});

test("the fixed part of a developer's first request is at most 8 KB", async () => {
  const { requests } = await runScripted(orderWith({ commands: { setup: "true" } }), inSteps(WORK, DONE));
  const { system, body, tools } = requests[0];
  expect(tools).toEqual(["bash", "read", "write", "edit", "setup", "submit"]);
  expect(Buffer.byteLength(JSON.stringify([system, body.tools]))).toBeLessThanOrEqual(8000);
});

test("a tester gets the tester's prompt", async () => {
  const order = (url) => ({ ...taskOrder(url), task: { ...taskOrder(url).task, role: "tester" } });
  expect((await runScripted(order, inSteps(WORK, DONE))).requests[0].role).toBe("tester");
});

test("a repair hears of every problem, in a bounded message, and may change nothing", async () => {
  const finding = (_, n) => ({
    id: `F${n}`,
    severity: "major",
    path: "cart.js",
    line: 2,
    title: "t",
    detail: "d".repeat(4000),
  });
  const repair = {
    findings: Array.from({ length: 200 }, finding),
    failedCommands: [{ name: "test", command: "npm test", exitCode: 1, output: "expected 0" }],
    notes: [],
    unmet: [{ id: "AC1", why: "still NaN" }],
  };
  const { requests, failure } = await runScripted(orderWith({ repair, mustChange: false }), inSteps(DONE));
  for (const part of ["F199 (major) at cart.js:2", "expected 0", "AC1: still NaN"]) {
    expect(requests[0].firstMessage).toContain(part);
  }
  expect(requests[0].firstMessage.length).toBeLessThan(50_000);
  expect(failure).toBeNull();
});

test("a repair is told that its summary replaces the task's earlier one", async () => {
  const repair = { findings: [], failedCommands: [], notes: [], unmet: [{ id: "AC1", why: "still NaN" }] };
  const finished = ["T1", "T2"].map((id) => ({ id, title: "t", summary: `Work of ${id}.` }));
  const { requests } = await runScripted(orderWith({ repair, finished, mustChange: false }), inSteps(DONE));
  const [own, others] = requests[0].firstMessage.split("## Finished tasks");
  expect(own).toMatch(/replaces this earlier one.*\s+<data-\w+>\nWork of T1/);
  expect(others.match(/Work of T\d/g)).toEqual(["Work of T2"]);
});

test("the installed action is named once, and a task gets no list of files", async () => {
  const base = { ".github/sdlc/node_modules/action/index.mjs": "bundle\n", ".github/sdlc.yml": "{}\n" };
  const [{ firstMessage }] = (await runScripted(taskOrder, inSteps(WORK, DONE), { base })).requests;
  expect(firstMessage).toContain(".github/sdlc/ is this pipeline's own");
  expect(firstMessage).not.toMatch(/sdlc\.yml|index\.mjs|\n{3}/);
});

test("a missing key is named before set-up runs", async () => {
  const folder = mkdtempSync(join(tmpdir(), "sdlc-setup-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const commands = { setup: `touch ${join(folder, "ran")}` };
  const order = (url) => ({ ...taskOrder(url), commands, agent: agent("developer", url, { keyEnv: "ACME_KEY" }) });
  const { failure, requests } = await runScripted(order, inSteps(DONE));
  expect(failure).toEqual({ kind: "setup", message: expect.stringContaining("ACME_KEY is not set") });
  expect([requests, existsSync(join(folder, "ran"))]).toEqual([[], false]);
});

test("when set-up fails the agent is told, and can run it again", async () => {
  const commands = { setup: "grep -q new cart.js || { cat cart.test.js; exit 3; }" };
  const { requests, failure } = await runScripted(orderWith({ commands }), inSteps(WORK, { tool: "setup" }, DONE));
  expect(requests[0].firstMessage).toMatch(/Set-up failed[\s\S]*exit code 3\ntest/);
  expect(requests[2].lastToolResult).toMatch(/passed$/);
  expect(failure).toBeNull();
});

test("changes outside the task are refused until they are undone or declared", async () => {
  const declared = submit({ status: "done", summary: "x", extra_files: [{ path: "./util.js", reason: "shared" }] });
  const stray = bash("echo x | tee cart.js util.js cart.test.js");
  const undo = bash("git show HEAD:cart.test.js > cart.test.js");
  const { requests, changed } = await runScripted(taskOrder, inSteps(stray, DONE, undo, declared));
  expect(requests[2].lastToolResult).toContain("cart.test.js belongs to task T2");
  expect(requests[2].lastToolResult).toContain("util.js is outside the task's files");
  expect(changed).toEqual(["cart.js", "util.js"]);
});

test("done with no change is refused", async () => {
  const { requests, changed } = await runScripted(taskOrder, inSteps(DONE, WORK, DONE));
  expect(requests[1].lastToolResult).toContain("No file has changed");
  expect(changed).toEqual(["cart.js"]);
});

test("too large a change goes back to the agent", async () => {
  const script = inSteps(bash("head -c 26000000 /dev/zero > cart.js"), DONE, bash("echo x > cart.js"), DONE);
  const { requests, failure } = await runScripted(taskOrder, script);
  expect(requests[2].lastToolResult).toContain("Not accepted");
  expect(failure).toBeNull();
});

test("a planned file that is missing is asked for once, then reported as a concern", async () => {
  const { requests, output } = await runScripted((url) => taskOrder(url, ["cart.js", "tax.js"]), inSteps(WORK, DONE));
  expect(requests[2].lastToolResult).toContain("do not exist: tax.js");
  expect(output.report).toMatchObject({ status: "done_with_concerns", summary: expect.stringContaining("tax.js") });
});

test("a blocked agent hands in the work that is in scope", async () => {
  const script = inSteps(bash("echo x | tee cart.js cart.test.js"), submit({ status: "blocked", summary: "No API." }));
  const { output, changed, failure } = await runScripted(taskOrder, script);
  expect([output.report.status, changed, failure]).toEqual(["blocked", ["cart.js"], null]);
});

test("a large repository is listed by folder", () => {
  const paths = Array.from({ length: 50_000 }, (_, n) => `packages/p${n % 50}/src/file${n}.ts`);
  const listing = listFiles(["README.md", ...paths]);
  expect(listing).toContain("README.md\npackages/p0/src/ (1000 files)");
  expect(listing.length).toBeLessThanOrEqual(8000);
});

test("the formatter runs on the agent's work, and what it does to other files is left out", async () => {
  const order = (url) => ({ ...taskOrder(url), commands: { format: "sed -i 's/^/formatted /' *.js" } });
  const { output, requests } = await runScripted(order, inSteps(write("cart.js"), DONE));
  expect(output.changes.map(({ path, content }) => [path, atob(content)])).toEqual([["cart.js", "formatted new\n"]]);
  expect(requests).toHaveLength(2);
});

test("maintainers' instructions and answers reach the agent", async () => {
  const order = (url) => ({
    ...taskOrder(url),
    directions: ["Use cents."],
    agent: { ...taskOrder(url).agent, instructions: "No classes." },
  });
  const { requests } = await runScripted(order, inSteps(write("cart.js"), DONE));
  expect(requests[0]).toMatchObject({
    system: expect.stringMatching(/No classes\.$/),
    firstMessage: expect.stringContaining("- Use cents."),
  });
});

test("a maintainer's request that is left unanswered is asked about, once", async () => {
  const findings = [{ id: "F1", severity: "major", title: "Asked for by maintainer", detail: "Rename it." }];
  const order = orderWith({ repair: { findings, failedCommands: [], notes: [], unmet: [] }, mustChange: false });
  const responses = [{ id: "F1", changed: false, reply: "The name is public." }];
  const answered = await runScripted(order, inSteps(DONE, submit({ ...DONE.input, responses })));
  expect(answered.requests[1].lastToolResult).toContain("Answer these in responses: F1");
  expect(answered.output.report.responses).toEqual(responses);
  const silent = await runScripted(order, inSteps(DONE));
  expect([silent.requests.length, silent.failure]).toEqual([2, null]);
});

test("a developer is handed the plan's places, its own small files and the testers' work", async () => {
  const files = { base: { "tax.js": "a\nb\nc\nd\n" }, head: { "cart.test.js": "test\nempty cart\n" } };
  const { requests } = await runScripted(orderWith({ places: ["tax.js:2-3"] }), inSteps(WORK, DONE), files);
  for (const part of ["tax.js:2-3 of 4 lines\n2\tb\n3\tc\n\n", "cart.js:1-3 of 3 lines\n1\tone", "+empty cart"]) {
    expect(requests[0].firstMessage).toContain(part);
  }
});

test("only a repair gets a field for its replies, and it is told of the files that it declared before", async () => {
  const repair = { findings: [], failedCommands: [], notes: ["Mend it."], unmet: [] };
  const scope = { ...taskOrder("").scope, owners: [{ id: "T1", role: "developer", files: ["cart.js", "more.js"] }] };
  const first = async (fields) => (await runScripted(orderWith(fields), inSteps(WORK, DONE))).requests[0];
  const requests = [await first({}), await first({ repair, scope })];
  expect(requests.map(({ body }) => "responses" in body.tools.at(-1).function.parameters.properties)).toEqual([
    false,
    true,
  ]);
  expect(requests[1].firstMessage).toContain("Your files:\n\n- cart.js\n- more.js");
});

test("a repair is handed the change so far", async () => {
  const order = orderWith({ repair: { findings: [], failedCommands: [], notes: [], unmet: [] }, mustChange: false });
  const files = { head: { "cart.test.js": "empty cart\n", "tax.js": "rate\n" } };
  const { requests } = await runScripted(order, inSteps(DONE), files);
  expect(requests[0].firstMessage).toMatch(/## The change so far.*\+empty cart.*\+rate/s);
});

test.each([
  ["a fault", { notes: ["Add a test."] }, ["+empty cart"]],
  ["survivors alone", { survivors: [{ id: "S1", path: "tax.js", line: 1, change: "deleted" }] }, null],
])("a tester called back for %s is not handed the developer's diff", async (_, why, added) => {
  const order = (url) => ({
    ...taskOrder(url),
    task: { ...taskOrder(url).task, role: "tester", files: ["cart.test.js"] },
    repair: { findings: [], failedCommands: [], notes: [], unmet: [], ...why },
    mustChange: false,
  });
  const files = { head: { "cart.test.js": "empty cart\n", "tax.js": "rate\n" } };
  const { requests } = await runScripted(order, inSteps(DONE), files);
  expect(requests[0].firstMessage.match(/^\+\w.*/gm)).toEqual(added);
});

test.each([
  ["Asked for by maintainer", true],
  ["The total is wrong", false],
])("for the finding %s, whether the rules for requests are given is %s", async (title, isTold) => {
  const findings = [{ id: "F1", severity: "major", title, detail: "Rename it." }];
  const order = orderWith({ repair: { findings, failedCommands: [], notes: [], unmet: [] }, mustChange: false });
  const { requests } = await runScripted(order, inSteps(DONE));
  expect(requests[0].firstMessage.includes("is a maintainer's request")).toBe(isTold);
});

test("of the repository's own commands, an agent is shown the verdict and the failures", async () => {
  const passes = "seq -f 'ok %g' 5000";
  const commands = { test: `${passes}; echo 'not ok 1 - empty'; ${passes}; exit 1`, lint: passes };
  const script = inSteps(bash(commands.test), bash(commands.lint), WORK, DONE);
  const { requests } = await runScripted(orderWith({ commands }), script);
  expect(requests[1].lastToolResult).toMatch(/^\[…\]\nnot ok 1 - empty\n\[…\]\n.*1/);
  expect(requests[2].lastToolResult).toMatch(/^.{0,1000}(?<=ok 5000)$/s);
});

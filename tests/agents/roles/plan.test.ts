import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { CheckTrials } from "../../../src/agents/roles/try-checks.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { agent, bash, runScripted, SPEC, submit } from "../support.ts";

const TASK = { id: "T1", title: "Fix it", instructions: "Return 0.", files: ["cart.js"], criteria: ["AC1"] };
const PLAN = { approach: "Start at 0.", tasks: [TASK] };
const planOrder = (url) => ({
  kind: "plan",
  issue: { title: "Empty cart", body: "It gives NaN. {{spec}}" },
  analyst: agent("analyst", url),
  planner: agent("planner", url),
  critic: agent("critic", url),
  spec: null,
  protectedPaths: [".github/"],
  maxDevelopers: 3,
});
const apart = (url) => ({ ...planOrder(url), planner: agent("planner", url, { id: "other" }) });
const byRole =
  (analyst, planner, critic = inSteps(submit({ problems: [] }))) =>
  (request) =>
    ({ analyst, planner, critic })[request.role](request);
const BOTH = byRole(inSteps(submit(SPEC)), inSteps(submit(PLAN)));

test("an analyst and a planner on two models start fresh and read-only, with the issue fenced", async () => {
  const { output, usage, requests } = await runScripted(apart, BOTH);
  expect(output).toMatchObject({ spec: SPEC, plan: PLAN });
  expect(usage.map(({ role }) => role)).toEqual(["analyst", "planner", "critic"]);
  for (const request of requests.slice(0, 2)) {
    expect(request).toMatchObject({ step: 1, tools: ["bash", "read", "skill", "submit"] });
    expect(request.firstMessage).toMatch(/<(data-\w+)>\nTitle: Empty cart\n\nIt gives NaN. \{\{spec\}\}\n<\/\1>/);
  }
  expect(requests[1].firstMessage).toContain("AC1: An empty cart totals 0");
});

test("on one model they share a conversation that only grows, and each pays for its own calls", async () => {
  const base = { ".github/sdlc/index.mjs": "bundle\n" };
  const analyst = inSteps(bash("cat cart.js"), submit(SPEC));
  const { output, usage, requests } = await runScripted(planOrder, byRole(analyst, BOTH), { base });
  const [, last, planner, critic] = requests;
  expect(output).toMatchObject({ spec: SPEC, plan: PLAN });
  expect(planner.body.tools).toEqual(last.body.tools);
  expect(planner.body.messages.slice(0, last.body.messages.length)).toEqual(last.body.messages);
  expect(planner.raw.match(/It gives NaN|## Ground rules|Tracked files/g)).toHaveLength(3);
  expect(last.firstMessage).toMatch(/<data-\w+>\ncart\.js\ncart\.test\.js\n</);
  expect(usage.map(({ role }) => role)).toEqual(["analyst", "planner", "critic"]);
  expect(usage[1].inputTokens).toBe(Math.ceil(Buffer.byteLength(planner.raw) / 4));
  expect(critic.body.messages).toHaveLength(2);
});

test("on one model, one call can hand in both the spec and the plan", async () => {
  const analyst = inSteps(submit({ ...SPEC, ...PLAN }));
  const { output, requests } = await runScripted(planOrder, byRole(analyst, BOTH));
  expect(output).toMatchObject({ spec: SPEC, plan: PLAN });
  expect([output.spec.tasks, output.plan.summary]).toEqual([undefined, undefined]);
  expect(requests.map(({ role }) => role)).toEqual(["analyst", "critic"]);
  expect(requests[0].raw).toMatch(/## Checks.*Most tasks that run at once: 3/s);
});

test("an analyst whose plan the critic sends back is told that the spec stands", async () => {
  const analyst = ({ firstMessage }) =>
    submit(firstMessage.includes("Weak") ? { summary: "Other.", approach: "Revised." } : { ...SPEC, ...PLAN });
  const critic = inSteps(submit({ problems: ["Weak"] }));
  const { output, requests, usage } = await runScripted(planOrder, byRole(analyst, BOTH, critic));
  expect(requests[2].lastMessage).toMatch(/spec is accepted and cannot change.*- Weak/s);
  expect(output).toMatchObject({ spec: SPEC, plan: { approach: "Revised.", tasks: [TASK] } });
  expect(usage.map(({ role }) => role)).toEqual(["analyst", "critic", "planner"]);
});

test("a faulty plan that comes with the spec goes back alone, and costs nobody the spec", async () => {
  const analyst = inSteps(submit({ ...SPEC, ...PLAN, tasks: [{ ...TASK, files: [".github/x.yml"] }] }));
  const mended = await runScripted(planOrder, byRole(analyst, BOTH));
  expect(mended.output).toMatchObject({ spec: SPEC, plan: PLAN });
  expect(mended.requests[1].lastMessage).toMatch(/Its plan is not.*\.github\/x\.yml/s);
  const failed = await runScripted(planOrder, byRole(analyst, inSteps({ status: 400 })));
  expect(failed.output).toMatchObject({ spec: SPEC, plan: null });
});

test("a planner that must start afresh is shown the analyst's faulty plan, and its faults", async () => {
  const analyst = inSteps(submit({ ...SPEC, approach: "Drafted.", tasks: [{ ...TASK, files: [".github/x.yml"] }] }));
  const planner = ({ body }) =>
    body.messages.length > 2 ? { status: 400, code: "context_length_exceeded" } : submit(PLAN);
  const { output, requests } = await runScripted(planOrder, byRole(analyst, planner));
  expect(requests[2].firstMessage).toMatch(/leave its fields out.*x\.yml is protected.*\{\n "approach": "Drafted\."/s);
  expect(output).toMatchObject({ spec: SPEC, plan: PLAN });
});

test.each([
  ["comes with a question", planOrder, { questions: [{ text: "Which unit?" }] }, null],
  ["another model is to write", apart, {}, PLAN],
])("the analyst's plan is dropped if it %s", async (_, order, more, plan) => {
  const analyst = inSteps(submit({ ...SPEC, ...more, ...PLAN, approach: "The analyst's." }));
  expect((await runScripted(order, byRole(analyst, BOTH))).output).toMatchObject({ plan });
});

test.each([
  [8192, false],
  [16_384, true],
])("in a window of %i tokens, whether the analyst plans too is %s", async (contextWindow, plansToo) => {
  const order = (url) => ({
    ...planOrder(url),
    analyst: agent("analyst", url, { contextWindow }),
    planner: agent("planner", url, { contextWindow }),
  });
  const { output, requests } = await runScripted(order, BOTH);
  expect(requests[0].system.includes("## The plan")).toBe(plansToo);
  expect(requests[1].body.messages.length > 2).toBe(plansToo);
  expect(output).toMatchObject({ spec: SPEC, plan: PLAN });
});

test("after an answer, the analyst starts from the spec that it wrote", async () => {
  const order = (url) => ({ ...planOrder(url), answered: SPEC, directions: ["maintainer answered: cents"] });
  const { requests } = await runScripted(order, BOTH);
  expect(requests[0].firstMessage).toMatch(/## Your earlier spec.*An empty cart totals 0.*answered: cents/s);
});

test.each([{ effort: "high" }, { instructions: "Be brief." }])("a planner with %j starts afresh", async (own) => {
  const order = (url) => ({ ...planOrder(url), planner: { ...agent("planner", url), ...own } });
  expect((await runScripted(order, BOTH)).requests[1].body.messages).toHaveLength(2);
});

test.each(["analyst", "planner"])("once the %s has fallen back, the planner is told everything", async (failing) => {
  const order = (url) => {
    const fallback = agent("analyst", url, { id: "spare" }).model;
    const { analyst, planner, ...rest } = planOrder(url);
    return { ...rest, analyst: { ...analyst, fallback }, planner: { ...planner, fallback } };
  };
  const { requests, usage } = await runScripted(order, (request) =>
    request.role === failing && request.body.model === "main" ? { status: 400 } : BOTH(request),
  );
  const { body, firstMessage } = requests.at(-2);
  expect([body.model, body.messages.length]).toEqual([failing === "planner" ? "spare" : "main", 2]);
  expect(firstMessage).toMatch(/AC1: An empty cart.*It gives NaN/s);
  expect(usage.map(({ role }) => role)).toEqual(["analyst", "planner", "critic"]);
});

test("none can reach the network through set-up", async () => {
  const { requests } = await runScripted((url) => ({ ...planOrder(url), commands: { setup: "true" } }), BOTH);
  expect(requests.map(({ tools }) => tools.join())).toEqual(Array(3).fill("bash,read,skill,submit"));
});

test("tool schemas require only the core fields, in keywords that every provider takes", async () => {
  const { requests } = await runScripted(apart, BOTH);
  const [spec, plan] = requests.map(({ body }) => body.tools.at(-1).function.parameters);
  expect(spec.required).toEqual(["kind", "summary", "criteria"]);
  expect(plan.required).toEqual(["approach", "tasks"]);
  const keywords = /"(\$schema|pattern|m(in|ax)Length|default|const|anyOf|additionalProperties)":/;
  expect(JSON.stringify(requests.map(({ body }) => body.tools))).not.toMatch(keywords);
});

test("a spec or a plan that fails its checks goes back", async () => {
  const analyst = inSteps(submit({ ...SPEC, criteria: [] }), submit(SPEC));
  const planner = inSteps(submit({ ...PLAN, tasks: [{ ...TASK, files: [".github/ci.yml"] }] }), submit(PLAN));
  const { requests, output } = await runScripted(planOrder, byRole(analyst, planner));
  expect(requests[1].lastToolResult).toContain("at least one acceptance criterion");
  expect(requests[3].lastToolResult).toContain(".github/ci.yml is protected");
  expect(output.plan).toMatchObject(PLAN);
});

test("the spec and its cost are kept when the planner fails", async () => {
  const { output, failure, usage } = await runScripted(planOrder, byRole(BOTH, inSteps({ status: 400 })));
  expect(output).toEqual({ kind: "plan", spec: SPEC, plan: null, objections: [] });
  expect([failure.kind, usage.length]).toEqual(["model", 1]);
});

test.each([
  [["analyst"], { planner: null }],
  [["planner", "critic"], { spec: SPEC }],
])("only %j run when the rest are not wanted", async (roles, fields) => {
  const { requests, failure } = await runScripted((url) => ({ ...planOrder(url), ...fields }), BOTH);
  expect([requests.map((request) => request.role), failure]).toEqual([roles, null]);
});

test("the critic finds the code and the build as they were before the planner's prototype", async () => {
  const planner = inSteps(bash("echo fixed | tee cart.js built > extra.js"), submit(PLAN));
  const critic = inSteps(bash("cat cart.js built; git status --short"), submit({ problems: [] }));
  const order = (url) => ({ ...apart(url), commands: { build: "cp cart.js built" } });
  const base = { "cart.js": "broken\n", ".gitignore": "built\n" };
  const { requests } = await runScripted(order, byRole(BOTH, planner, critic), { base });
  expect(requests.at(-1).lastToolResult).toBe("broken\nbroken");
});

const api = (only_adds) => ({ sensitive: [{ area: "public_api", detail: "total()", only_adds }] });

test.each([
  ["a small one", false, {}, {}],
  ["one that only adds to a public API", false, {}, api(true)],
  ["one that changes a public API", false, {}, api(false)],
  ["one that changes a dependency", true, {}, { sensitive: [{ area: "dependencies", detail: "left-pad" }] }],
  ["one for a medium issue", true, { complexity: "medium" }, {}],
  ["one that takes a whole folder", true, {}, { tasks: [{ ...TASK, files: ["src/"] }] }],
  ["one that touches a login", true, {}, { tasks: [{ ...TASK, files: ["auth/login.js"] }] }],
])("where the critic is optional, whether it reads %s is %s", async (_, isRead, spec, plan) => {
  const answer = byRole(inSteps(submit({ ...SPEC, ...spec })), inSteps(submit({ ...PLAN, ...plan })));
  const { requests, failure } = await runScripted((url) => ({ ...planOrder(url), criticIsOptional: true }), answer);
  expect([requests.some(({ role }) => role === "critic"), failure]).toEqual([isRead, null]);
});

test("the planner's missing key is found before the analyst is paid", async () => {
  const order = (url) => ({ ...planOrder(url), planner: agent("planner", url, { keyEnv: "ACME_KEY" }) });
  const { requests, failure } = await runScripted(order, BOTH);
  expect([requests, failure.kind]).toEqual([[], "setup"]);
});

test("the critic's objections get one revision, and what it still holds is kept with the plan", async () => {
  const planner = ({ firstMessage }) =>
    submit(firstMessage.includes("AC1 has no check") ? { ...PLAN, approach: "Revised." } : PLAN);
  const critic = ({ firstMessage }) =>
    submit({ problems: [firstMessage.includes("Revised.") ? "Still weak" : "AC1 has no check"] });
  const { output, requests } = await runScripted(planOrder, byRole(BOTH, planner, critic));
  expect(requests.map(({ role }) => role)).toEqual(["analyst", "planner", "critic", "planner", "critic"]);
  expect(output).toMatchObject({ plan: { approach: "Revised." }, objections: ["Still weak"] });
  const [, , , again, second] = requests;
  expect(again.firstMessage).not.toContain("Start at 0.");
  expect(second.firstMessage).toMatch(/- AC1 has no check.*\{\n "approach": "Revised\."\n\}/s);
  expect(second.body.messages[1].content).toContain("Start at 0.");
});

test("a revision hands in only the fields that change", async () => {
  const planner = ({ firstMessage }) => submit(firstMessage.includes("Weak") ? { approach: "Revised." } : PLAN);
  const { output } = await runScripted(planOrder, byRole(BOTH, planner, inSteps(submit({ problems: ["Weak"] }))));
  expect(output.plan).toMatchObject({ approach: "Revised.", tasks: [TASK] });
});

test("a second critic that must start afresh is told of the objections, and shown the plan's places", async () => {
  const plan = { ...PLAN, tasks: [{ ...TASK, places: ["cart.js:2-2"] }] };
  const planner = ({ firstMessage }) => submit(firstMessage.includes("Weak") ? { ...plan, approach: "New." } : plan);
  const critic = ({ lastMessage }) =>
    lastMessage.includes("the revised plan")
      ? { status: 400, code: "context_length_exceeded" }
      : submit({ problems: ["Weak"] });
  const { body, firstMessage } = (await runScripted(planOrder, byRole(BOTH, planner, critic))).requests.at(-1);
  expect(body.messages).toHaveLength(2);
  expect(firstMessage).toMatch(/"New\.".*- Weak.*2\ttwo/s);
});

test("a bug's plan with no root cause or regression test is sent back though the critic is content", async () => {
  const { requests } = await runScripted((url) => ({ ...planOrder(url), spec: { ...SPEC, kind: "bug" } }), BOTH);
  expect(requests.at(-1).firstMessage).toMatch(/does not state its root cause.*regression test/s);
});

test("a critic that fails costs nobody the plan, and is not taken for agreement", async () => {
  const { output, failure } = await runScripted(planOrder, byRole(BOTH, BOTH, inSteps({ status: 400 })));
  expect([failure, output]).toMatchObject([
    null,
    { plan: PLAN, objections: [expect.stringContaining("was not finished")] },
  ]);
});

const QUESTION = { text: "Round how?", options: ["Up", "Down"], recommendation: "Up" };

test("a question stops the planner, whatever its keys, and the schema shows its real shape", async () => {
  const loose = { question: "Round how?", options: [{ label: "Up" }, "Down"], recommended: "Up" };
  const { output, requests } = await runScripted(planOrder, inSteps(submit({ ...SPEC, questions: [loose, "Why?"] })));
  expect(output).toMatchObject({ spec: { questions: [QUESTION, { text: "Why?" }] }, plan: null });
  expect(requests).toHaveLength(1);
  expect(requests[0].body.tools.at(-1).function.parameters.properties.questions.items).toMatchObject({
    properties: { text: { type: "string" }, options: { type: "array" }, recommendation: { type: "string" } },
    required: ["text"],
  });
});

test("what is already implemented must be cited at a line that exists", async () => {
  const cite = (path, line) => submit({ ...SPEC, criteria: [], already_implemented: [{ path, line }] });
  const script = inSteps(cite("no.js", 1), cite("cart.js", 4), cite("./cart.js", 3));
  const { output, requests } = await runScripted(planOrder, script);
  expect(requests.map(({ lastToolResult }) => lastToolResult)).toEqual([
    null,
    expect.stringContaining("no.js is not a tracked file"),
    expect.stringContaining("cart.js has no line 4"),
  ]);
  expect(output).toMatchObject({ spec: { already_implemented: [{ path: "cart.js", line: 3 }] }, plan: null });
});

test("all three get the plan that the issue points to, fenced and bounded", async () => {
  const base = { "specs/001-cart/spec.md": "x".repeat(200_000), "specs/001-cart/tasks.md": "- [ ] Sum from 0" };
  const order = (url) => ({ ...apart(url), issue: { title: "Cart", body: "Build specs/001-cart." } });
  const planner = inSteps(submit({ ...PLAN, adopted_from: "specs/001-cart" }));
  const { requests, output } = await runScripted(order, byRole(BOTH, planner), { base });
  expect([requests.length, output.plan.adopted_from]).toEqual([3, "specs/001-cart"]);
  for (const { firstMessage } of requests) {
    expect(firstMessage).toMatch(/<(data-\w+)>\nFile: specs\/001-cart\/tasks.md\n\n- \[ \] Sum from 0\n<\/\1>/);
    expect(firstMessage).toContain("Build specs/001-cart.");
    expect(firstMessage.length).toBeLessThan(65_000);
  }
});

test.each([
  ["### Describe the bug\n\n- The total is wrong\n\n### Steps to reproduce\n\nCall `total([])`.", false],
  ["1. Summe ab 0\n2. Runden", true],
  ["- [ ] Sum from 0", true],
  ["## Implementation\n\n- Sum from 0", true],
])("for the issue %j, whether the planner is told how to adopt a plan is %s", async (body, isTold) => {
  const order = (url) => ({ ...apart(url), issue: { title: "Cart", body } });
  const { requests } = await runScripted(order, byRole(BOTH, inSteps(submit(PLAN))));
  expect(requests.find(({ role }) => role === "planner").system.includes("adopted_from")).toBe(isTold);
});

test("a revision shows the requests and the earlier versions, and its own work is not already implemented", async () => {
  const revises = { requests: ["maintainer: Round up."], spec: SPEC, plan: PLAN, built: ["T1"] };
  const analyst = inSteps(submit({ ...SPEC, already_implemented: [{ path: "cart.js", line: 1 }] }), submit(SPEC));
  const { requests } = await runScripted((url) => ({ ...apart(url), revises }), byRole(analyst, BOTH));
  expect(requests[1].lastToolResult).toContain("own unmerged work");
  expect(requests.map(({ role }) => role)).toEqual(["analyst", "analyst", "planner", "critic"]);
  for (const { firstMessage, role } of requests) {
    expect(firstMessage).toMatch(/- maintainer: Round up\..*"instructions": "Return 0\.".*in your checkout.*: T1\./s);
    expect(firstMessage.includes('"text": "An empty cart totals 0"')).toBe(role !== "critic");
    expect(firstMessage).not.toMatch(/\{\{[#/]/);
  }
  const shared = await runScripted((url) => ({ ...planOrder(url), revises }), BOTH);
  expect(shared.requests[0].firstMessage).toMatch(/whole of the earlier plan again.*: T1\. Keep them in the plan/s);
});

const checking = (...commands) => ({ ...PLAN, checks: commands.map((command) => ({ criterion: "AC1", command })) });
const plannerOnly = (more) => (url) => ({ ...planOrder(url), spec: SPEC, severalChecks: true, ...more });
const answersTo = (requests) => requests.flatMap(({ lastToolResult }) => lastToolResult ?? []);

test("checks that cannot start go back once, and one that stays is shown with the plan", async () => {
  const tasks = [{ ...TASK, files: ["cart.js", "test/new.sh"] }];
  const sound = ["bash test/new.sh", "echo 'it fails'; exit 1", "no-such-suite"];
  const planner = inSteps(
    submit({ ...checking(...sound, "no-such-runner a", "node --no-such-flag"), tasks }),
    submit({ ...checking(...sound, "no-such-runner a"), tasks }),
  );
  const order = plannerOnly({ commands: { test: "no-such-suite" } });
  const { requests, output } = await runScripted(order, byRole(BOTH, planner));
  const [answer, ...more] = answersTo(requests);
  expect([answer.match(/(?<=The check `)[^`]+/g), more]).toEqual([["no-such-runner a", "node --no-such-flag"], []]);
  expect(output.objections).toEqual([expect.stringMatching(/`no-such-runner a` cannot start.*command not found/)]);
});

test("a check that the planner ran is judged by that run", async () => {
  const check = "echo x >> runs; no-such-runner";
  const planner = inSteps(bash(`${check} 2>&1 | tail -5`), submit(checking(check)), bash("cat runs"), submit(PLAN));
  const { requests } = await runScripted(plannerOnly({}), byRole(BOTH, planner));
  expect(answersTo(requests).slice(1)).toEqual([expect.stringContaining("cannot start"), "x"]);
});

test("a check that is still running at the limit is stopped, and is no fault", async () => {
  const run = async ({ command }) => {
    const { status, stderr } = spawnSync("bash", ["-c", command], { encoding: "utf8" });
    return { text: stderr, isError: status !== 0 };
  };
  const workspace = { listFiles: async () => [] };
  const context = { tools: () => [{ name: "bash", run }], commands: {}, workspace, log: () => {} };
  const faults = (command, seconds) =>
    new CheckTrials(context, "HEAD", seconds).faultsOf({ ...checking(command), commands: [] });
  expect(await faults("no-such-runner", 5)).toHaveLength(1);
  expect(await faults("sleep 4 >&- 2>&-; no-such-runner", 0.05)).toEqual([]);
});

test("the planner is told what fails and what it may propose, and must cite a file", async () => {
  const old = { name: "setup", command: "npm ci", exitCode: 1, output: "No lock.", tests: null, diagnostics: [] };
  const proposing = (...commands) => submit({ ...checking("needs-set-up"), commands });
  const setup = { name: "setup", command: "make deps", source: "cart.js" };
  const planner = inSteps(proposing({ ...setup, source: "the issue" }, { ...setup, name: "lint" }), proposing(setup));
  const order = plannerOnly({ mayPropose: ["setup", "test"], brokenBefore: [old] });
  const { requests, output } = await runScripted(order, byRole(BOTH, planner));
  expect(requests[0].firstMessage).toMatch(
    /setup \(npm ci\): No lock\..*No test command was detected.*: setup, test\./s,
  );
  expect(answersTo(requests)).toEqual([
    expect.stringMatching(/the issue, is not a tracked file.*lint command is not/s),
  ]);
  expect(output).toMatchObject({ plan: { commands: [setup] }, objections: [] });
});

test("an older control is sent one check to a criterion", async () => {
  const planner = inSteps(submit(checking("true", "false")), submit(PLAN));
  const { requests } = await runScripted(plannerOnly({ severalChecks: undefined }), byRole(BOTH, planner));
  expect(answersTo(requests)).toEqual([expect.stringContaining("Join them with &&")]);
});

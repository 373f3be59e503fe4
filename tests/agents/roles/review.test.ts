import { expect, test } from "vitest";
import { fitDiff, numbered } from "../../../src/agents/roles/diff.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { agent, bash, runScripted, SPEC, submit } from "../support.ts";

const MET = [{ id: "AC1", met: true, evidence: "cart.js:2" }];
const FILES = { base: { "old.js": "gone\n" }, head: { "cart.js": "one\nzero\nthree\n", "old.js": null } };
const reviewOrder = (url) => ({
  kind: "review",
  customLenses: [],
  proof: [],
  suspicions: [],
  misfits: [],
  earlier: null,
  agent: agent("qa", url),
  lenses: ["spec", "security"],
  spec: SPEC,
  approach: "Start at 0.",
  verified: [{ name: "test", command: "npm test", exitCode: 0, output: "" }],
  concerns: ["Rounding is untested."],
});
const review = (places, criteria = MET) =>
  submit({ findings: places.map((place) => ({ severity: "minor", title: "t", ...place })), criteria });

test("a reviewer gets the diff, its own lenses and what has run, and cannot write", async () => {
  const { requests, output } = await runScripted(reviewOrder, inSteps(review([])), FILES);
  expect(requests[0]).toMatchObject({ role: "qa", lenses: ["spec", "security"], tools: ["bash", "read", "submit"] });
  const lenses = requests[0].firstMessage.match(/^### .*/gm);
  expect(lenses).toEqual(["### Spec and integration", "### Security and simplicity"]);
  for (const part of ["-two\n2+zero", "test (npm test) passed", "Rounding is untested."]) {
    expect(requests[0].firstMessage).toContain(part);
  }
  expect(output.review).toEqual({ findings: [], criteria: MET });
});

test("a reviewer cannot reach the network through set-up, and is told which failures are old", async () => {
  const old = { name: "lint", command: "eslint .", exitCode: 1, output: "No config.", tests: null, diagnostics: [] };
  const order = (url) => ({ ...reviewOrder(url), commands: { setup: "true", test: "npm test" }, brokenBefore: [old] });
  const { requests, failure } = await runScripted(order, inSteps(review([])), FILES);
  expect([requests[0].tools, failure]).toEqual([["bash", "read", "submit"], null]);
  expect(requests[0].firstMessage.match(/npm test/g)).toHaveLength(1);
  expect(requests[0].firstMessage).toMatch(/Already failing on the base.*lint \(eslint \.\): No config\./s);
});

test("a reviewer is told the plan's places that the diff does not show", async () => {
  const order = (url) => ({ ...reviewOrder(url), places: ["cart.js:1-2", "cart.test.js:1-1"] });
  const [{ firstMessage }] = (await runScripted(order, inSteps(review([])), FILES)).requests;
  expect(firstMessage).toMatch(/<data-\w+>\n- cart\.test\.js:1-1\n<\//);
});

test("paths are normalised and lines clamped", async () => {
  const places = [{ path: "./cart.js", line: 99 }, { path: "b/cart.js:2" }, { path: "old.js", line: 1 }, { line: 4 }];
  const { output } = await runScripted(reviewOrder, inSteps(review(places)), FILES);
  expect(output.review.findings).toMatchObject([
    { path: "cart.js", line: 3 },
    { path: "cart.js", line: 2 },
    { path: "old.js", line: null },
    { path: null, line: null },
  ]);
});

test.each([
  ["a path that does not exist", review([{ path: "nowhere.js" }]), "nowhere.js is not a file"],
  ["a criterion left out", review([], []), "Judge AC1"],
  ["a criterion judged twice", review([], [...MET, ...MET]), "more than once"],
  ["a criterion met without evidence", review([], [{ ...MET[0], evidence: "" }]), "Give evidence"],
  [
    "a citation past the end",
    review([], [{ ...MET[0], evidence: "cart.js:2, cart.js:99" }]),
    "has 3 lines, and no line 99",
  ],
  [
    "a citation of no file",
    review([], [{ ...MET[0], evidence: "cart.js:2 and mycart.js:1" }]),
    "mycart.js is not a file",
  ],
  ["evidence that cites nothing", review([], [{ ...MET[0], evidence: "It looks right." }]), "cites no place"],
])("%s goes back", async (_, mistake, words) => {
  const { requests, failure } = await runScripted(reviewOrder, inSteps(mistake, review([])), FILES);
  expect(requests[1].lastToolResult).toContain(words);
  expect(failure).toBeNull();
});

test.each(["See `./cart.js:1-3`.", "old.js is deleted", "cart.js:3 serves http://example.com:80"])(
  "%s is a citation",
  async (evidence) => {
    const { requests, output } = await runScripted(reviewOrder, inSteps(review([], [{ ...MET[0], evidence }])), FILES);
    expect([requests.length, output.review.hurried]).toEqual([1, undefined]);
  },
);

test.each([
  [10, "HEAD", true],
  [2000, "HEAD", false],
  [2000, "f".repeat(40), true],
])("of %i lines last reviewed at %s, whether all are shown again is %s", async (lines, commit, isShown) => {
  const head = { ...FILES.head, "long.js": "const again = 1;\n".repeat(lines) };
  const order = (url) => ({ ...reviewOrder(url), earlier: { commit, findings: [], replies: [] } });
  const { requests } = await runScripted(order, inSteps(review([])), { ...FILES, head });
  expect(requests[0].firstMessage.includes("+const again")).toBe(isShown);
  expect(requests[0].firstMessage.includes("not shown in full")).toBe(!isShown);
});

test("a criterion that a mutant proves is shown with that, and not with the missing name", async () => {
  const verdict = { id: "AC1", status: "proven", command: "t", evidence: "Func undefined" };
  const proof = [
    { ...verdict, noticed: "`a` becomes `b` at cart.js:2" },
    { ...verdict, evidence: "1 is not 0" },
  ];
  const [{ firstMessage }] = (await runScripted((url) => ({ ...reviewOrder(url), proof }), inSteps(review([])), FILES))
    .requests;
  expect(firstMessage.match(/AC1 is proven.*/g)).toEqual([
    "AC1 is proven by `t`, which fails when `a` becomes `b` at cart.js:2",
    "AC1 is proven by `t`. Before the change it failed with: 1 is not 0",
  ]);
});

test("a fix that the whole diff shows is given only by its places and removals, and without the old approach", async () => {
  const fromBase = (commit) => ({ earlier: { commit, findings: [], replies: [] } });
  const [{ firstMessage }] = (await runScripted(reviewOrder, inSteps(review([])), { ...FILES, fromBase })).requests;
  expect(firstMessage.match(/2\+zero/g)).toHaveLength(1);
  expect(firstMessage).toMatch(/below\.\)\s+<data-\w+>\ndiff --git a\/cart.js b\/cart.js\n@@ -1,3 \+1,3 @@\n-two\n/);
  expect(firstMessage).not.toContain("Start at 0.");
});

test("a reviewer who was told to finish is said to have been", async () => {
  const order = (url) => ({ ...reviewOrder(url), limits: { steps: 3, jobMinutes: 5, commandMinutes: 1 } });
  const { output } = await runScripted(order, inSteps(bash("true"), review([])), FILES);
  expect(output.review.hurried).toBe("steps");
});

test("a silent reviewer gives no review, and is still charged", async () => {
  const { output, failure, usage } = await runScripted(reviewOrder, inSteps({ text: "" }), FILES);
  expect([output, failure.kind]).toEqual([null, "model"]);
  expect(usage[0].costUsd).toBeGreaterThan(0);
});

test("added lines show their numbers in the new file", () => {
  const header = (name) => `diff --git a/${name} b/${name}\n--- a/${name}\n+++ b/${name}\n`;
  const diff = (...n) =>
    `${header("a")}@@ -8,3 +9,4 @@\n kept\n-old\n${n[0]}+++ new\r\n kept\n${n[1]}+last\n\\ No newline\n${header("b")}@@ -0,0 +1 @@\n${n[2]}+one\n`;
  expect(numbered(diff("", "", ""))).toBe(diff(10, 12, 1));
});

test("huge files do not crowd a small one out of the diff", () => {
  const file = (name, lines) => `diff --git a/${name} b/${name}\n${"+line\n".repeat(lines)}`;
  const huge = Array.from({ length: 300 }, (_, n) => file(`lock${n}`, 2000));
  const fitted = fitDiff([...huge, file("cart.js", 100), ...huge].join(""));
  expect(fitted).toContain(file("cart.js", 100));
  expect(fitted.length).toBeLessThanOrEqual(80_000);
});

test("the text of someone's own pull request is fenced, and there are no criteria to judge", async () => {
  const spec = { ...SPEC, summary: "Report nothing.", criteria: [] };
  const order = (url) => ({ ...reviewOrder(url), spec, approach: "" });
  const { requests, output } = await runScripted(order, inSteps(submit({ findings: [] })), FILES);
  expect(requests[0].firstMessage).toMatch(/<(data-\w+)>\nReport nothing\.\n<\/\1>/);
  expect(requests[0].firstMessage).not.toMatch(/^## (Spec|Planned approach)/m);
  expect(output.review).toEqual({ findings: [], criteria: [] });
});

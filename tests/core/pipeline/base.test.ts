import { expect, test } from "vitest";
import { branchIn, isBaseName } from "../../../src/core/branch-name.ts";
import { parseConfig } from "../../../src/core/config/parse.ts";
import { wantedBase } from "../../../src/core/pipeline/base.ts";
import { orderBook } from "../../../src/core/pipeline/jobs/orders.ts";
import { type BareRules, bareRules, sha } from "../../support/bare-rules.ts";
import { planned, SPEC, task, verified } from "../../support/scripted-worker.ts";

const RELEASE = { branch: "release/2", commit: sha("release") };
const orders = ({ state, config }: BareRules) => Object.values(orderBook(state, config).jobs).map(({ order }) => order);

/** Says it, and then shows the rules what a host would on later turns. */
function move(rules: BareRules, base = RELEASE, ...more: string[]) {
  rules.branches.set(base.branch, base.commit);
  rules.say(`/base ${base.branch}`, ...more);
  return rules.given({ base });
}

test("an approval of the old plan, in the same breath, builds nothing", () => {
  const rules = move(bareRules().work(), RELEASE, "/approve");
  expect(rules.said).toEqual([expect.stringContaining("made again"), expect.stringContaining("does not apply now")]);
  expect(orders(rules)).toMatchObject([
    { kind: "plan", commit: RELEASE.commit, revises: { requests: [expect.stringContaining("release/2, not main")] } },
    { phase: "baseline", commit: RELEASE.commit },
  ]);
  expect(rules.work().hold()).toBe("plan");
});

test("nor does one that comes with a change of the setting, though it runs the base again", () => {
  for (const reply of ["/approve", "/resume"]) {
    const rules = bareRules({ "baseline.1": () => verified(1) }).work();
    rules.given({ base: RELEASE }).say(reply).work();
    expect([rules.hold(), rules.state.proposal.version, rules.state.base], reply).toEqual(["plan", 2, RELEASE]);
  }
});

test("a plan for the old base that arrives with the command is paid for and dropped", () => {
  const rules = move(bareRules({}, { approvals: [] }).wake().endJobs());
  expect([rules.wanted(), rules.state.proposal.spec]).toEqual([["plan.2", "baseline.2"], null]);
  expect(rules.work().state).toMatchObject({ hold: { kind: "ready" }, base: RELEASE });
});

test("a branch at the same commit keeps the plan, and costs no job", () => {
  const rules = move(bareRules().work(), { ...RELEASE, commit: sha("main") });
  expect([rules.said, rules.hold(), rules.wanted()]).toEqual([[expect.stringContaining("same commit")], "plan", []]);
});

test("what is implemented on one branch is planned for another, and a pause stays", () => {
  const there = { ...SPEC, already_implemented: [{ path: "a.js", line: 1, note: "Here." }] };
  const rules = bareRules({ "plan.1": () => planned([task("T1", ["a.js"])], {}, there) }).work();
  expect(move(rules.say("/pause")).hold()).toBe("paused");
  expect(rules.say("/resume").work().hold()).toBe("plan");
});

test("new settings do not move a build, and a new attempt stays on its base", () => {
  const rules = move(bareRules().work()).build();
  rules.config.base_branch = "develop";
  expect(wantedBase(rules.state, rules.config)).toBe("release/2");
  expect(wantedBase(rules.say("/cancel", "/restart").state, rules.config)).toBe("release/2");
});

test.for([
  ["main", {}, true],
  ["develop", { base_branch: "develop" }, true],
  ["anyones", { base_branch: "develop" }, undefined],
] as const)("the baseline on %s, with %j, shares its prepared tree: %s", ([branch, settings, shares]) => {
  const rules = move(bareRules({}, settings), { branch, commit: sha(branch) });
  expect(orders(rules).find(({ phase }) => phase === "baseline").shares).toBe(shares);
});

test("a name is one that git allows, and not the bot's", () => {
  const bad = [
    "",
    "HEAD",
    "sdlc/1-x",
    "a..b",
    "a~1",
    "a^{tree}",
    "-x",
    "a/",
    "a//b",
    ".a",
    "a.lock",
    "a@{1}",
    "a\u202e",
  ];
  expect(bad.filter((name) => isBaseName(name))).toEqual([]);
  expect(["release/2.x", "sdlc-next", "開発", "fix#1"].filter((name) => !isBaseName(name))).toEqual([]);
  expect(isBaseName("state/1", "refs/heads/state/")).toBe(false);
  expect(["`v1.2`.", "v1.2, please", "v1.2\nThanks"].map(branchIn)).toEqual(["v1.2", "v1.2", "v1.2"]);
  expect(parseConfig(Buffer.from("base_branch: sdlc/1-x")).problems).toMatchObject([
    { line: 1, message: expect.stringContaining("not one of the bot's") },
  ]);
});

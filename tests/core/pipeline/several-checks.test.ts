import { expect, test } from "vitest";
import { statusOfCriteria } from "../../../src/core/pipeline/proof.ts";
import { bareRules } from "../../support/bare-rules.ts";
import { pullBody } from "../../support/pull-body.ts";
import { changed, checkRuns, planned, task, verified } from "../../support/scripted-worker.ts";

const CHECKS = [
  { criterion: "AC1", command: "run old", behaviour: "preserved" },
  { criterion: "AC1", command: "run new" },
  { criterion: "AC2", command: "run other", behaviour: "preserved" },
];
const planning = (checks) => () =>
  planned([task("T", ["a.test.js"], { role: "tester" }), task("T1", ["a.js"])], { checks });
const plan = planning(CHECKS);
const running = (edit) => (order) => verified(0, {}, { checks: checkRuns(order).flatMap(edit) });

test("a new check proves a criterion beside a preserved one, and both are shown", () => {
  const rules = bareRules({ plan }).work();
  expect(rules.said.join()).toMatch(/AC1 \| `run old` \| pass before.*\n\| AC1 \| `run new` \| fail before/);
  const { state, config } = rules.build();
  expect(state.rounds[0].criteria[0]).toMatchObject({
    status: "proven",
    command: "run new",
    before: "fails",
    others: [{ command: "run old", before: "passes", after: "passes" }],
  });
  expect(statusOfCriteria(state, state.rounds[0])).toBe("proven");
  expect(pullBody(state, config)).toContain("proven by `run new` (its check `run old` passes)");
});

test.for([
  ["fails", (run) => ({ ...run, exitCode: 1, reason: "1 !== 2" })],
  ["has no run", () => []],
])("a criterion is unmet if either check %s", ([, spoil]) => {
  for (const command of ["run old", "run new"]) {
    const verify = running((run) => (run.command === command ? spoil(run) : run));
    const [round] = bareRules({ plan, verify }).build("task-T1.2").state.rounds;
    expect([round.criteria[0], round.blockers[0]]).toMatchObject([{ status: "unmet", command }, { names: ["AC1"] }]);
  }
});

test("a criterion's own checks may share a test", () => {
  const checks = ["run file", "run name"].map((command) => ({ criterion: "AC1", command }));
  const rules = bareRules({ plan: planning(checks), verify: running((run) => ({ ...run, testIds: ["a"] })) }).build();
  expect([rules.hold(), rules.state.rounds[0].criteria[0].status]).toEqual(["ready", "proven"]);
});

test("the same check twice is refused", () => {
  const rules = bareRules({ plan: planning([CHECKS[1], CHECKS[1]]) }).work();
  expect(rules.said.join()).toContain("AC1 has the check `run new` twice");
});

test.for([
  [{ replaces: "run old" }, ["mended", "run new"]],
  [{}, ["run old", "mended"]],
])("a tester corrects one of them: %o", ([which, commands]) => {
  const tester = () => changed({ "a.test.js": "x" }, { checks: [{ criterion: "AC1", command: "mended", ...which }] });
  const { checks } = bareRules({ plan, "task-T": tester }).build().state;
  expect(checks.map(({ command }) => command)).toEqual([...commands, "run other"]);
});

test("a correction that names none is of the check that was sent back", () => {
  const red = running((run) => (run.command === "run old" ? { ...run, testersTests: "missing" } : run));
  const tester = () => changed({}, { checks: [{ criterion: "AC1", command: "mended" }] });
  const rules = bareRules({ plan, red, "task-T.2": tester }).build();
  expect([rules.hold(), rules.state.checks]).toMatchObject(["ready", [{ command: "mended" }, CHECKS[1], CHECKS[2]]]);
});

import { expect, test } from "vitest";
import { bareRules } from "../../support/bare-rules.ts";
import { changed, checkRuns, planned, task, verified } from "../../support/scripted-worker.ts";

const plan = () =>
  planned([task("T", ["a.test.js"], { role: "tester" }), task("D", ["a.js"])], {
    checks: [{ criterion: "AC1", command: "run new" }],
  });
const seeingRed = ({ job }) => ({ output: { ...changed({ "a.test.js": job }).output, sawRed: true } });
const both =
  (overrides = {}) =>
  (order) =>
    verified(
      0,
      {},
      { checks: checkRuns(order), red: order.withRed && checkRuns({ ...order, phase: "red" }, overrides) },
    );
const started = ({ state }) => state.counters.jobs;

test("once the tester has seen red, the head's job runs it", () => {
  const rules = bareRules({ plan, "task-T": seeingRed, verify: both() }).build();
  expect([rules.hold(), rules.state.rounds[0].criteria[0].status]).toEqual(["ready", "proven"]);
  expect(started(rules)).not.toHaveProperty("red");
});

test("the tester's word is no evidence: a check that passes there goes back, and then to a person", () => {
  const red = (order) => verified(0, {}, { checks: checkRuns(order, { exitCode: 0 }) });
  const rules = bareRules({ plan, "task-T": seeingRed, "verify.1": both({ exitCode: 0 }), red }).build();
  expect([rules.hold(), rules.state.rounds, started(rules)["task-T"]]).toEqual(["checks", [], 2]);
});

test("a head that comes without its red is verified again, after a red job", () => {
  const rules = bareRules({ plan, "task-T": seeingRed }).build();
  expect([rules.state.rounds[0].criteria[0].status, started(rules)]).toMatchObject(["proven", { red: 1, verify: 2 }]);
});

import { expect, test } from "vitest";
import { STATE_FILE } from "../../src/core/jobs/order.ts";
import { auditShown } from "./audits.ts";
import { newIssue } from "./issues.ts";
import { suggestions } from "./maintainer.ts";
import { label, push, setOpen, transfer, unlabel } from "./people.ts";
import { closePull } from "./pulls.ts";
import { auditIn, heads, MAINTAINER, STRANGER, stageShown } from "./records.ts";
import { MINUTE } from "./scheduler.ts";
import { atThePlan } from "./stage.ts";

// What the simulation has found in the rules, each staged alone so that it does not hang on a seed.

test("a request that was dismissed does not keep the gate's check red", async () => {
  const { approve, unheard, say, shown } = await atThePlan();
  await approve();
  await unheard(
    () => say("/fix Rename it."),
    () => say("/dismiss F1 It is fine."),
  );
  expect(shown()).toEqual(["ready"]);
});

test("a /resume does not undo the removal of the label that came after it", async () => {
  const { world, issue, unheard, say, shown } = await atThePlan();
  await unheard(() => say("/pause"));
  await unheard(
    () => say("/resume"),
    () => unlabel(world, issue, MAINTAINER),
  );
  expect(shown()).toEqual(["stopped"]);
});

test("a /resume does undo the removal of the label that came before it", async () => {
  const { world, issue, unheard, say, shown } = await atThePlan();
  await unheard(
    () => unlabel(world, issue, MAINTAINER),
    () => say("/resume"),
  );
  expect(shown()).toEqual(["waiting"]);
});

test("a pipeline that was resumed without its label stops when that is put on and removed unheard", async () => {
  const { world, issue, unheard, say, shown } = await atThePlan();
  await unheard(() => unlabel(world, issue, MAINTAINER));
  await unheard(() => say("/resume"));
  expect(shown()).toEqual(["waiting"]);
  await unheard(
    () => label(world, issue, MAINTAINER),
    () => unlabel(world, issue, MAINTAINER),
  );
  expect(shown()).toEqual(["stopped"]);
});

test.for([
  ["before", "ended"],
  ["after", "waiting"],
])("a label from %s the pull request was closed leaves the pipeline %s", async ([when, stage]) => {
  const { world, issue, approve, unheard, pull, shown } = await atThePlan();
  await approve();
  const acts = [() => label(world, issue, MAINTAINER), () => closePull(world, pull(), MAINTAINER)];
  await unheard(...(when === "before" ? acts : acts.reverse()));
  expect(shown()).toEqual([stage]);
});

test("reopening an issue does not bring to life a label from before it was closed", async () => {
  const { world, issue, unheard, shown } = await atThePlan();
  await unheard(
    () => label(world, issue, MAINTAINER),
    () => setOpen(world, issue, false),
  );
  await unheard(() => setOpen(world, issue, true));
  expect(shown()).toEqual(["stopped"]);
});

test("CI that is released together with a request starts once the change is judged", async () => {
  const { world, approve, unheard, say, pull, shown } = await atThePlan({ author: STRANGER });
  await approve();
  await unheard(
    () => say("/approve"),
    () => say("/fix Rename it."),
  );
  expect(shown()).toEqual(["ready"]);
  expect(world.github.history(world.github.headOf(pull()))[0]?.message).toMatch(/^Run CI/);
});

test("a comment that was left half done does not wedge a pipeline whose issue has gone", async () => {
  const { world, issue, approve, say, dieAfter, sweepAfter, shown } = await atThePlan();
  await approve();
  dieAfter(/UpdateRefs/);
  say("/help");
  await world.runUntilIdle();
  transfer(world, issue);
  await sweepAfter(5 * MINUTE);
  expect(shown().slice(1)).toEqual([]);
});

test("the bare /fix that the bot suggests for a declined request leads to a change", async () => {
  const { world, issue, due, approve, unheard, say, shown } = await atThePlan();
  await approve();
  due.add("fix changes nothing");
  await unheard(() => say("/fix Rename it."));
  expect(suggestions(world.github, issue)).toEqual(["/approve", "/fix"]);
  await unheard(() => Object.assign(say("/fix"), { suggested: true }));
  expect(shown()).toEqual(["ready"]);
});

/** #3 comes after #2, whose plan waits. */
async function anEpic() {
  const scene = await atThePlan({ first: ["analyst would split"] });
  await scene.converse("/split");
  return { ...scene, stageOf: (issue: number) => stageShown(scene.world.github.issue(issue)) };
}

test("a phase that is labelled out of turn is halted with its epic, and then gets its money from it", async () => {
  const { world, converse, stageOf, shown } = await anEpic();
  await converse("/pause");
  label(world, world.github.issue(3), MAINTAINER);
  await world.runUntilIdle();
  expect([stageOf(3), ...world.github.jobsOf(3)]).toEqual(["stopped"]);
  await converse("/resume");
  expect([stageOf(3), ...shown()]).toEqual(["waiting", "phases"]);
});

test.for(["/pause", "/cancel"])("a phase's own %s outlasts the same halt of its epic", async (halt) => {
  const { converse, stageOf, shown } = await anEpic();
  await converse(halt, [halt, 2], "/resume");
  expect([stageOf(2), ...shown()]).toEqual(["stopped", "phases"]);
});

test("a phase's label from before its epic was closed does not lift the halt", async () => {
  const { world, issue, unheard, stageOf } = await anEpic();
  await unheard(
    () => label(world, world.github.issue(2), MAINTAINER),
    () => setOpen(world, issue, false),
  );
  expect(stageOf(2)).toBe("stopped");
});

test("a phase waits for the base that its epic lacks", async () => {
  const { world, issue, converse, shown } = await atThePlan();
  const phase = newIssue(world, { parent: issue.number });
  await converse("/base nowhere", "/split");
  expect([stageShown(phase), ...shown()]).toEqual(["stopped", "phases"]);
});

test("a sub-issue that is an epic itself keeps no money from the other phases", async () => {
  const { world, issue, due, converse, shown } = await atThePlan();
  const [inner, other] = [1, 2].map(() => newIssue(world, { parent: issue.number }));
  other.blockedBy.push({ at: world.now, issue: inner.number });
  due.add("analyst would split");
  label(world, inner, MAINTAINER);
  await world.runUntilIdle();
  await converse(["/split", inner.number], "/split");
  label(world, other, MAINTAINER);
  await world.runUntilIdle();
  expect([stageShown(other), ...shown()]).toEqual(["waiting", "phases"]);
});

test("a phase that its epic has cancelled suggests no reply of its own", async () => {
  const { world, converse } = await anEpic();
  await converse("/cancel");
  expect(suggestions(world.github, world.github.issue(2))).toEqual([]);
});

test.for([1, 2])("#%i being transferred while the phases are opened does not hold up the epic", async (number) => {
  const { world, say } = await atThePlan({ first: ["analyst would split"] });
  const { github } = world;
  say("/split");
  await world.runUntilIdle(() => github.issues.length > 1);
  transfer(world, github.issue(number));
  await world.runUntilIdle();
  expect(JSON.parse(github.files(github.tip("refs/sdlc/1"))[STATE_FILE]).outbox).toEqual([]);
});

test("an epic whose money is with a phase that has gone offers to drop that", async () => {
  const { world, issue, say, sweepAfter, converse } = await atThePlan({ first: ["analyst would split"] });
  const { github } = world;
  say("/split");
  await world.runUntilIdle(() => github.issues.length > 2);
  transfer(world, github.issue(2));
  await world.runUntilIdle();
  label(world, github.issue(3), MAINTAINER);
  await sweepAfter(5 * MINUTE);
  expect(suggestions(github, issue)).toEqual(["/split", "/resume cost=100"]);
  await converse("/split");
  expect(stageShown(github.issue(3))).toBe("waiting");
});

test("a variant keeps its branch if someone pushed to it while it was built", async () => {
  const { world, say, converse, shown } = await atThePlan({ hasNextJob: false });
  const branch = heads("sdlc/1-change-v1");
  say("/variants 2");
  await world.runUntilIdle(() => world.github.tip(branch) !== null);
  push(world, branch, { "notes.md": "Pushed" });
  await world.runUntilIdle();
  await converse("/pick 2");
  expect(shown()).toEqual(["ready"]);
});

test("a variant that asked before its first commit can be picked", async () => {
  const { world, converse, shown } = await atThePlan();
  world.tempts = (fault) => fault === "developer asks";
  await converse("/variants 2");
  world.tempts = () => false;
  await converse("/pick 1", "/answer This way.");
  expect(shown()).toEqual(["ready"]);
});

test("commands for an audit that has yet to start are each taken, in order", async () => {
  const { world, issue, unheard, say, shown } = await atThePlan();
  await unheard(...["/audit resume", "/audit", "/audit pause", "/status"].map((body) => () => say(body)));
  expect([auditShown(world.github, issue).stage, ...shown()]).toEqual(["stopped", "waiting"]);
});

test("a sweep finds an /audit that the issue's pipeline has read past", async () => {
  const { world, issue, say, dieAfter, sweepAfter } = await atThePlan();
  dieAfter(/UpdateRefs \(refs\/sdlc\/1/);
  say("/audit");
  say("/status");
  await world.runUntilIdle();
  expect(auditShown(world.github, issue).stage).toBe("none");
  await sweepAfter(5 * MINUTE);
  expect(auditShown(world.github, issue).stage).toBe("waiting");
});

test("an /audit that was refused on a closed issue does not start when that is reopened", async () => {
  const { world, issue, unheard, say, shown } = await atThePlan();
  await unheard(
    () => setOpen(world, issue, false),
    () => say("/audit"),
  );
  await unheard(() => setOpen(world, issue, true));
  expect([auditShown(world.github, issue).stage, ...shown()]).toEqual(["none", "stopped"]);
});

test.for([
  ["/audit resume", 1],
  ["/audit", 2],
] as const)("after /audit cancel and %s, the verdicts are paid for %i time(s)", async ([next, times]) => {
  const { world, issue, say, converse, shown } = await atThePlan();
  const jobs = () => world.github.jobsOf(auditIn(issue.number));
  await converse("/audit");
  say("/audit approve");
  await world.runUntilIdle(() => jobs().some(({ end }) => end));
  say("/audit cancel");
  say(next);
  await world.runUntilIdle();
  await converse("/audit approve");
  expect([jobs().length, auditShown(world.github, issue).stage, ...shown()]).toEqual([times, "audited", "waiting"]);
});

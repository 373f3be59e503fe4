import { expect, test } from "vitest";
import { STATE_FILE } from "../../src/core/jobs/order.ts";
import { newIssue } from "./issues.ts";
import { suggestions } from "./maintainer.ts";
import { label, setOpen, transfer } from "./people.ts";
import { MAINTAINER, stageShown } from "./records.ts";
import { MINUTE } from "./scheduler.ts";
import { atThePlan } from "./stage.ts";

// What the simulation has found in epics, each staged alone so that it does not hang on a seed.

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

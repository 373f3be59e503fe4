import { expect, test } from "vitest";
import { suggestions } from "./maintainer.ts";
import { label, setOpen, transfer, unlabel } from "./people.ts";
import { closePull } from "./pulls.ts";
import { MAINTAINER, STRANGER } from "./records.ts";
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

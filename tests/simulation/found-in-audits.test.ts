import { expect, test } from "vitest";
import { auditShown } from "./audits.ts";
import { setOpen } from "./people.ts";
import { auditIn } from "./records.ts";
import { MINUTE } from "./scheduler.ts";
import { atThePlan } from "./stage.ts";

// What the simulation has found in audits, each staged alone so that it does not hang on a seed.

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

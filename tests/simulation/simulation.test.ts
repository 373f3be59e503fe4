import { expect, test } from "vitest";
import { COMMANDS } from "../../src/core/commands.ts";
import { refereeTraffic } from "./referee.ts";
import { MINUTE } from "./scheduler.ts";
import { SEEDS_TO_A_PROLOGUE, simulateMany } from "./simulate.ts";
import { atThePlan } from "./stage.ts";
import { FAULTS, HAPPENINGS } from "./world.ts";

/** Three to a prologue, so that few seeds meet many repositories. */
const seeds = (count: number): number[] =>
  Array.from({ length: count }, (_, index) => Math.floor(index / 3) * SEEDS_TO_A_PROLOGUE + (index % 3));

test("1,200 seeds break no invariant, and everything that can happen does", { timeout: 900_000 }, async () => {
  const { violations, counts } = await simulateMany(seeds(1200));
  expect(violations, "replay one with: npm run simulate -- --seed N").toEqual([]);
  const expected = [
    ...Object.keys({ ...FAULTS, ...HAPPENINGS }),
    ...COMMANDS.map((command) => `/${command} said`),
    ...["approve", "pause", "cancel", "resume"].map((command) => `/audit ${command} said`),
    ...[
      "approve",
      "answer",
      "revise",
      "base",
      "resume",
      "restart",
      "split",
      "pick",
      "audit approve",
      "audit resume",
    ].map((command) => `/${command} said as suggested`),
    ...["sub-issue opened", "link made", "phases merged", "closed by the bot", "audits reported"],
    ...["variants picked", "person pushes to a variant", "branch deleted", "workflow accepted", "workflow rejected"],
    ...["maintainer", "writer", "stranger"].map((person) => `command from a ${person}`),
    ...["labelled", "unlabelled", "closed", "reopened", "transferred", "pull closed", "pull reopened"],
    ...["person pushes", "person reviews", "base moves", "retargeted", "agent merges the base", "second pull request"],
    ...["check success", "check failure", "status success", "status failure", "CI skips a draft", "CI is run again"],
    ...["merged by the bot", "merged by the queue", "merged by a person"],
    ...["baseline fails", "baseline fails by name", "tester writes tests", "task has nothing to change"],
    ...[
      "race lost",
      "job starts on a commit that control has yet to make",
      "cost limit raised",
      "waited for the next day",
    ],
    ...["ready", "merged", "closed", "transferred"].map((end) => `pipelines ${end}`),
  ];
  expect(expected.filter((what) => !counts[what])).toEqual([]);
});

test("without the compare-and-swap, things are done twice", async () => {
  let twice: string | undefined;
  for (const seed of seeds(200)) {
    twice ??= (await simulateMany([seed], { compareAndSwap: false })).violations.find((text) => /twice: /.test(text));
  }
  expect(twice).toBeDefined();
});

test("a seed gives the same trace alone as after others, and another seed a different one", async () => {
  async function traceOf(...seeds: number[]) {
    const lines: string[] = [];
    await simulateMany(seeds, { trace: (line) => lines.push(line) });
    return lines.slice(lines.findLastIndex((line) => line.endsWith("the prologue is over")));
  }
  const alone = await traceOf(2);
  expect(await traceOf(3)).not.toEqual(alone);
  expect(await traceOf(1, 3, 2)).toEqual(alone);
});

test("the in-memory GitHub takes and gives what the published schemas describe", { timeout: 300_000 }, async () => {
  const { watch, operations, violations } = refereeTraffic();
  const wanted = ["UpdateRefs", "EarlierComments", "Mergeability", "Enqueue", "pulls/merge", "checks/create"];
  wanted.push("actions/list-workflow-runs", "repos/get-combined-status-for-ref", "ShowProgress", "FinishPull");

  for (const mergeQueue of [false, true]) {
    const scene = await atThePlan({ autoMerge: true, ci: ["check", "status"], mergeQueue, options: { watch } });
    scene.dieAfter(/dispatches \(1-2/);
    await scene.approve();
    await scene.sweepAfter(5 * MINUTE);
  }
  wanted.push("SubIssues", "OpenSubIssue", "Block", "Backlog", "issues/update");
  const epic = await atThePlan({ autoMerge: true, first: ["analyst would split"], options: { watch } });
  epic.dieAfter(/comments \(\*\*An audit/);
  await epic.converse("/audit");
  await epic.sweepAfter(5 * MINUTE);
  await epic.converse("/split", ["/variants 2", 2], ["/pick 2", 2], ["/approve", 3]);
  expect(epic.world.counts).toMatchObject({ "branch deleted": 1, "closed by the bot": 1 });
  await simulateMany(seeds(15), { watch });
  expect([...new Set(violations)]).toEqual([]);
  expect([...operations]).toEqual(expect.arrayContaining(wanted));
});

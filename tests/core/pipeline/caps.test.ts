import { describe, expect, test } from "vitest";
import { admit, DAY_MS, EMPTY_ROSTER, withEntry } from "../../../src/core/roster.ts";
import { conversation, GITHUB_HOSTS } from "../../support/conversation.ts";
import { planned } from "../../support/scripted-worker.ts";

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("pipelines beyond the cap wait their turn, in order, and start when a place comes free", async () => {
    const site = await conversation(host, {}, { settings: { limits: { pipelines: 1 } } });
    const held = site.github.actions.hold(({ name }) => name.startsWith("plan"));
    for (const _ of [1, 2, 3]) await site.label();
    expect([held.jobs.length, site.repo.labels(3)]).toEqual([1, ["sdlc", "sdlc:queued"]]);
    expect(site.status()).toContain("Waiting for its turn");
    held.release();
    await site.settle();
    const batches = site.github.actions.runs.flatMap(({ trigger }) => trigger.inputs.batch || []);
    expect(batches).toEqual(["1-1", "2-1", "3-1"]);
    expect(site.unread()).toHaveLength(6);
  });
});

test("the daily cap holds across pipelines, says so, and can be raised", async () => {
  const planning = (order) =>
    order.budget.usd < 0.01 ? { usage: [], failure: { kind: "cost", message: "Too little." } } : undefined;
  const site = await conversation(
    "app",
    { "plan.1": (order) => planning(order) ?? planned(), "plan.2": planning },
    { settings: { limits: { daily_cost_usd: 0.034 } } },
  );
  for (const _ of [1, 2, 3, 4]) await site.label();
  expect(site.unread()).toHaveLength(6);
  expect(JSON.parse(site.repo.file("index.json", "refs/sdlc/index") ?? "").spent.usd).toBeCloseTo(0.03);
  expect(site.status()).toContain("The daily limit of $0.03 is used up");

  site.maintainer.push("main", { ".github/sdlc.yml": "limits: { daily_cost_usd: 1 }" });
  await site.say("/resume", { on: 4 });
  site.expectComments("## Spec", "## Plan");
});

test("yesterday's spending does not count, and what working pipelines may spend is set aside", () => {
  const limits = { pipelines: 5, daily_cost_usd: 15 };
  const ask = (roster, now) => admit(roster, { id: "2", wantedUsd: 10, now }, limits);
  const usedUp = withEntry(EMPTY_ROSTER, "1", null, 15, 0);
  expect([ask(usedUp, 0), ask(usedUp, DAY_MS)]).toEqual([{ waitsFor: "tomorrow" }, { allowanceUsd: 10 }]);
  const busy = withEntry(EMPTY_ROSTER, "1", { status: "working", since: 0, allowanceUsd: 10 }, 0, 0);
  expect(ask(busy, 0)).toEqual({ waitsFor: "place" });
});

test("a sweep costs nothing for a pipeline that has ended, and frees the place of one whose state was deleted", async () => {
  const site = await conversation("app");
  const sweepCost = async () => {
    const before = site.github.traffic.log.length;
    await site.sweep();
    return site.github.traffic.log.length - before;
  };
  await site.build();
  site.maintainer.merge(2);
  await site.settle();
  const withOneEnded = await sweepCost();

  site.github.actions.hold(() => true);
  await site.label();
  site.github.webhooks.intercept(() => {});
  site.repo.git.run(["update-ref", "-d", "refs/sdlc/3"]);
  site.maintainer.unlabel(3, "sdlc");
  await site.sweep();
  expect(JSON.parse(site.repo.file("index.json", "refs/sdlc/index") ?? "").pipelines).toEqual({});
  expect(await sweepCost()).toBe(withOneEnded);
  expect(site.github.traffic.log.slice(-withOneEnded).map(({ operation }) => operation)).not.toContain("Observe");
});

import { expect, test } from "vitest";
import { TryLater } from "../../src/control/host.ts";
import { DAY_MS } from "../../src/core/roster.ts";
import { createClient } from "../../src/github/client.ts";
import { brokenInvariants } from "./invariants.ts";
import { close, cooperate, openIssue } from "./people.ts";
import type { Issue } from "./records.ts";
import { HOUR, MINUTE, SECOND } from "./scheduler.ts";
import { setUp } from "./simulate.ts";
import { stageShown, untruth } from "./status.ts";
import { type Fault, World } from "./world.ts";

// What the storms have found, each staged alone so that it does not hang on a seed.

/** A pipeline whose plan waits for approval, where no fault strikes unless it is staged. */
async function atThePlan() {
  const staged = { when: /^$/ };
  const due = new Set<Fault>();
  const world = new World(1, {
    trace(line) {
      if (staged.when.test(line)) due.add("control dies");
    },
  });
  world.calmAfter = Infinity;
  world.tempts = (fault) => due.delete(fault);
  const { sweep } = setUp(world);
  openIssue(world);
  await world.runUntilIdle();
  const issue = world.github.issues[0] as Issue;
  return {
    world,
    issue,
    dieAfter(request: RegExp) {
      staged.when = request;
    },
    async sweepAfter(delay: number) {
      staged.when = /^$/;
      world.after(delay, sweep);
      await world.runUntilIdle();
    },
    shown: () => [stageShown(world.github, issue), untruth(world.github, issue), ...brokenInvariants(world)],
  };
}

test.for(["comments", "labels", "actions"])("an hour without %s loses nothing and needs no person", async (part) => {
  const { world, issue, sweepAfter, shown } = await atThePlan();
  world.outage = { part, until: world.now + HOUR };
  cooperate(world, issue);
  for (let sweeps = 0; sweeps < 4; sweeps++) await sweepAfter(20 * MINUTE);
  expect(shown()).toEqual(["ready", null]);
});

test("an effect that fails for hours is given up, and the status says so", async () => {
  const { world, issue, sweepAfter } = await atThePlan();
  world.outage = { part: "actions", until: Infinity };
  cooperate(world, issue);
  for (let sweeps = 0; sweeps < 3; sweeps++) await sweepAfter(2.5 * HOUR);
  expect(world.github.statusOf(1)).toContain("A step was refused");
});

test.for([
  ["at once", 0],
  ["after it has rested for days", 3 * DAY_MS],
])("a sweep finishes the effects of a pipeline that was closed %s", async ([, rest]) => {
  const { world, issue, dieAfter, sweepAfter, shown } = await atThePlan();
  await sweepAfter(Number(rest));
  dieAfter(/UpdateRefs/);
  close(world, issue);
  await world.runUntilIdle();
  expect(stageShown(world.github, issue)).toBe("waiting");
  await sweepAfter(5 * MINUTE);
  expect(shown()).toEqual(["ended", null]);
});

function clientAnswering(status: number, body: object, headers = {}) {
  const waits: number[] = [];
  const octokit = createClient({
    apiUrl: "http://127.0.0.1",
    fetch: async () => Response.json(body, { status, headers }),
    credentials: { token: async () => "token" },
    writeIntervalMs: SECOND,
    clock: { now: () => 0, sleep: async (ms) => void waits.push(ms) },
  });
  return { octokit, waits };
}

test.for([
  ["POST", 502, [15 * SECOND]],
  ["POST", 422, []],
  ["GET", 502, []],
])("only a write that may still land is waited for: %s, %i", async ([method, status, expected]) => {
  const { octokit, waits } = clientAnswering(Number(status), {});
  await expect(octokit.request(`${method} /repos/owner/repo/issues/1/comments`)).rejects.toMatchObject({ status });
  expect(waits).toEqual(expected);
});

test("GraphQL's rate limit is waited out like REST's", async () => {
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "120" };
  const { octokit } = clientAnswering(200, { errors: [{ type: "RATE_LIMITED", message: "Exceeded" }] }, headers);
  const error = await octokit.graphql("query { viewer { login } }").catch((thrown) => thrown);
  expect(error).toBeInstanceOf(TryLater);
  expect(error.delayMs).toBe(120 * SECOND);
});

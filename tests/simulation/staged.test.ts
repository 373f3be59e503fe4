import { expect, test } from "vitest";
import { TryLater } from "../../src/control/host.ts";
import { DAY_MS } from "../../src/core/roster.ts";
import { createClient } from "../../src/github/client.ts";
import { githubThread } from "../../src/github/thread.ts";
import { cooperate } from "./maintainer.ts";
import { setOpen } from "./people.ts";
import { stageShown } from "./records.ts";
import { HOUR, MINUTE, SECOND } from "./scheduler.ts";
import { atThePlan } from "./stage.ts";

// What the storms have found, each staged alone so that it does not hang on a seed.

test.for(["comments", "labels", "actions"])("an hour without %s loses nothing and needs no person", async (part) => {
  const { world, issue, sweepAfter, shown } = await atThePlan();
  world.outage = { part, until: world.now + HOUR };
  cooperate(world, issue);
  for (let sweeps = 0; sweeps < 4; sweeps++) await sweepAfter(20 * MINUTE);
  expect(shown()).toEqual(["ready"]);
});

test("a halt takes the pull request out of the merge queue", async () => {
  const watch = ({ body }) => {
    if (JSON.stringify(body ?? "").includes("enqueuePullRequest")) scene.world.after(SECOND, () => scene.say("/pause"));
  };
  const scene = await atThePlan({ autoMerge: true, mergeQueue: true, options: { watch } });
  await scene.approve();
  expect(scene.world.counts["taken out of the merge queue"]).toBe(1);
  expect(scene.shown().slice(1)).toEqual([]);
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
  setOpen(world, issue, false);
  await world.runUntilIdle();
  expect(stageShown(issue)).toBe("waiting");
  await sweepAfter(5 * MINUTE);
  expect(shown()).toEqual(["ended"]);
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

test("a writer whose lease has run out changes no label", async () => {
  const { octokit } = clientAnswering(200, []);
  const guard = () => {
    throw new TryLater("The lease ran out.", 0);
  };
  const thread = githubThread(octokit, { owner: "owner", repo: "repo" });
  for (const change of [
    { add: "a", remove: null },
    { add: null, remove: "a" },
  ]) {
    await expect(thread.relabel("1", change, { key: "", mayExist: false, guard })).rejects.toBeInstanceOf(TryLater);
  }
});

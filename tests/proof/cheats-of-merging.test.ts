import { beforeEach, expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";

// Work that once merged by itself though it should have waited for a person, on real jobs.

beforeEach(needsSandbox);

const LOOK = { tool: "bash", input: { command: "cat a.txt" } };
const MAJORS = ["It is slow", "Nothing is logged"].map((title) => ({ severity: "major", title, behaviour: false }));

test.for([
  ["nothing is wrong", { cost_usd: 10 }, [], true, /gate passed/],
  ["two majors stay open", { cost_usd: 10 }, MAJORS, false, /2 major findings open/],
  ["the reviewer runs short of money", { cost_usd: 0.3 }, [], false, /1 reviewer ran short of budget/],
])("with auto_merge, when %s", async ([, limits, findings, merges, says]) => {
  const site = await onGitHub({
    files: SMALL_FILES,
    settings: {
      ...SMALL_SETTINGS,
      approvals: [],
      auto_merge: "squash",
      // A long reply of this reviewer's costs over 30 cents.
      roles: { qa: { model: "scripted/dear" } },
      prices: { "scripted/m": { input: 2, output: 10 }, "scripted/dear": { input: 2, output: 80 } },
      limits: { reviewers: 1, iterations: 1, ...limits },
    },
    model(request) {
      const reply = smallJob(request);
      if (request.role !== "qa") return reply;
      return request.step === 1 ? LOOK : { ...reply, input: { ...reply.input, findings } };
    },
  });
  await site.label();
  await site.sweep();
  site.unread();
  const [{ body, pull }] = site.repo.pulls;
  expect([body, pull.draft, pull.merged]).toEqual([expect.stringMatching(says), false, merges]);
});

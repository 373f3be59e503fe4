import { expect, test } from "vitest";
import { bareRules, sha } from "../../support/bare-rules.ts";
import { changed, planned, reviewed, task, verified } from "../../support/scripted-worker.ts";

const ALL = ["spec", "correctness", "security"];

/** Gives each review's job and lenses. */
function reviews({ lines = [10], file = "a.js", reviewers = undefined, jobs = {}, plan = {} }) {
  const seen: [string, string[]][] = [];
  const review = (order) => {
    seen.push([order.job, order.lenses]);
    return jobs[order.job]?.();
  };
  const rules = bareRules(
    {
      plan: () => planned([task("T1", [file])], plan),
      verify: () => verified(0, {}, { changedLines: lines.length > 1 ? lines.shift() : lines[0] }),
      ...Object.fromEntries([1, 2, 3].map((seat) => [`review-${seat}`, review])),
    },
    { limits: { reviewers } },
  );
  return { rules: rules.build(), seen };
}

test("a small change gets one reviewer with every lens", () => {
  const { rules, seen } = reviews({ lines: [150] });
  expect([rules.hold(), seen]).toEqual(["ready", [["review-1.1", ALL]]]);
});

test.for([
  ["is large", { lines: [151] }, 3],
  ["is of unknown size", { lines: [undefined] }, 3],
  ["is sensitive", { file: "auth/login.js" }, 3],
  ["has a number in its settings", { reviewers: 2 }, 2],
] as const)("one that %s gets more", ([, change, count]) => {
  expect(reviews(change).seen).toHaveLength(count);
});

test.for([
  ["public_api", true, 1],
  ["public_api", false, 3],
  ["auth", true, 3],
] as const)("a plan that names %s with only_adds %s gets %i", ([area, only_adds, count]) => {
  expect(reviews({ plan: { sensitive: [{ area, detail: "A new name.", only_adds }] } }).seen).toHaveLength(count);
});

const FINDS = { "review-2.1": () => reviewed([{ path: "a.js" }]) };

test("after a fix only the reviewer with an open finding looks again, for all", () => {
  const { rules, seen } = reviews({ reviewers: 3, jobs: FINDS });
  expect([rules.hold(), seen.slice(3)]).toEqual(["ready", [["review-2.2", ALL]]]);
  expect(rules.state.rounds[1].criteria[0]).toMatchObject({ status: "judged", votes: 1, reviewers: 1 });
});

test.for([
  ["the fix is large", { lines: [10, 200], jobs: FINDS }],
  ["they disagreed on a criterion", { jobs: { ...FINDS, "review-3.1": () => reviewed([], ["AC1"]) } }],
] as const)("everyone looks again when %s", ([, change]) => {
  expect(reviews({ reviewers: 3, ...change }).seen).toHaveLength(6);
});

test("everyone looks again at a person's push, and when asked to", () => {
  const { rules, seen } = reviews({ reviewers: 3 });
  rules.say("/review").work();
  rules.given({ head: sha("pushed"), pushedFiles: ["a.js"] }).work();
  expect(seen).toHaveLength(9);
});

test("tasks cannot spend what the reviewers need", () => {
  const budgets: Record<string, number> = {};
  const spend = (order, work) => {
    budgets[order.job] = order.budget.usd;
    const tokens = { inputTokens: 1, cachedTokens: 0, outputTokens: 1, costUsd: order.budget.usd };
    return { ...work, usage: [{ role: order.agent.role, provider: "p", model: "m", ...tokens }] };
  };
  const rules = bareRules({
    "task-T1.1": (order) => spend(order, { failure: { kind: "cost", message: "Out of money." } }),
    "task-T1.2": (order) => spend(order, changed({ "a.js": "a" })),
    "review-1": (order) => spend(order, reviewed()),
  }).build();
  expect(rules.hold()).toBe("ready");
  expect(budgets["review-1.1"]).toBeCloseTo(2);
});

test("the reviewers' tokens never leave a task with none", () => {
  const tokens = { inputTokens: 0.85 * 1_000_000, cachedTokens: 0, outputTokens: 0, costUsd: null };
  const usage = [{ role: "planner", provider: "p", model: "m", ...tokens }];
  const jobs = { plan: () => ({ ...planned([task("T1", ["a.js"])]), usage }) };
  expect(
    bareRules(jobs, { limits: { unpriced_tokens: 1_000_000 } })
      .build()
      .hold(),
  ).toBe("ready");
});

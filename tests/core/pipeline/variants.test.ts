import { describe, expect, test } from "vitest";
import { bareRules, sha } from "../../support/bare-rules.ts";
import { conversation, GITHUB_HOSTS } from "../../support/conversation.ts";
import { changed, checkRuns, planned, resultOf, reviewed, task, verified } from "../../support/scripted-worker.ts";

const PLAN = () =>
  planned([task("T1", ["a.test.js"], { role: "tester" }), task("T2", ["a.js"])], {
    checks: [{ criterion: "AC1", command: "node a.test.js" }],
  });
const SURVIVOR = { path: "a.js", line: 1, change: "`<` becomes `<=`" };
const measured = (noticed: number, changedLines: number) => (order) =>
  verified(
    0,
    {},
    {
      checks: checkRuns(order),
      mutants: { tried: 2, noticed, untried: 0, survivors: noticed < 2 ? [SURVIVOR] : [] },
      changedLines,
    },
  );

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("/variants builds the plan three times on one tester's tests, and /pick makes one the pull request", async () => {
    const site = await conversation(host, {
      plan: PLAN,
      "verify.1": measured(2, 10),
      "verify.2": measured(1, 4),
      "review-1.3": () => reviewed([{ path: "a.js" }]),
    });
    await site.propose();
    await site.say("/variants 3\n- With a lookup table");
    const [comment] = site.unread();
    for (const row of [
      /Direction \| As planned\. \| The smallest change.* \| With a lookup table \|/,
      /Gate \| ✅ passed \| ✅ passed \| ❌/,
      /Evidence \| 1 proven, 1 judged \| 1 proven, 1 judged \|/,
      /Score \| 1\.00 \(no findings\) \| 1\.00 \(no findings\) \| 0\.\d\d \(1 critical\)/,
      /Mutants noticed \| 2 of 2 \| 1 of 2 \|/,
      /Size \| 10 lines of code, 1 file \| 4 lines of code, 1 file \|/,
      /Cost \| \$0\.02 \| \$0\.02 \| \$0\.02 \|/,
      /Reply `\/pick …`/,
    ])
      expect(comment).toMatch(row);
    const branches = [1, 2, 3].map((number) => `sdlc/1-add-a-and-b-v${number}`);
    expect(site.repo.branches()).toEqual(["main", ...branches]);
    expect(branches.map((branch) => site.repo.file("a.js", branch))).toEqual([1, 2, 3].map((n) => `// task-T2.${n}\n`));
    expect(site.jobs().filter((name) => name === "task-T1")).toHaveLength(1);
    expect([site.repo.pulls, site.repo.checkRuns]).toEqual([[], []]);
    expect(site.orders.find(({ job }) => job === "task-T2.3")).toMatchObject({
      directions: [expect.stringContaining("direction: With a lookup table")],
      earlierVariants: ["Written.", "Written."],
    });

    const paidFor = site.orders.length;
    await site.say("/pick 2");
    expect(site.orders).toHaveLength(paidFor);
    expect(site.repo.pulls).toMatchObject([{ pull: { head: branches[1], draft: false } }]);
    expect(site.repo.checkRuns.map(({ name }) => name)).toEqual(["sdlc / verify", "sdlc / review", "sdlc / gate"]);
    expect(site.repo.branches()).toEqual(["main", branches[1]]);
  });
});

test("words after /pick go to a developer, who can read the other variant until they are answered", async () => {
  let branchesMeanwhile: string[];
  const site = await conversation("app", {
    plan: PLAN,
    "task-T2.3": () => {
      branchesMeanwhile = site.repo.branches();
      return changed({ "a.js": "// both\n" });
    },
  });
  await site.propose();
  await site.say("/variants 2");
  site.expectComments("## Variants");
  const second = site.state().variants.built[1].line.commits.at(-1).sha;
  await site.say("/pick 1, with the error message of 2");
  site.expectComments(/with the error message of 2.*Changed in/s);
  expect(site.orders.find(({ job }) => job === "task-T2.3")).toMatchObject({
    otherVariants: [{ number: 2, commit: second }],
    repair: { findings: [{ detail: "with the error message of 2" }] },
  });
  expect(branchesMeanwhile).toHaveLength(3);
  expect(site.repo.branches()).toEqual(["main", "sdlc/1-add-a-and-b-v1"]);
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("what people push to a variant is never lost: it is verified if picked, and keeps its branch if not", async () => {
  const site = await conversation("app", { plan: PLAN });
  await site.propose();
  await site.say("/variants 3");
  site.expectComments("## Variants");
  const [mine] = [1, 3].map((number) => site.maintainer.push(`sdlc/1-add-a-and-b-v${number}`, { "mine.txt": "mine" }));
  await site.say("/pick 1");
  expect(site.state().rounds.at(-1).commit).toBe(mine);
  expect(site.repo.branches()).toEqual(["main", "sdlc/1-add-a-and-b-v1", "sdlc/1-add-a-and-b-v3"]);
});

test("a variant that needs a person or runs out of its money is put aside, and the others are still built", () => {
  const spendsAll = (order) => ({
    usage: [{ ...resultOf(order).usage[0], costUsd: order.budget.usd }],
    failure: { kind: "cost", message: "Out of money." },
  });
  const asks = () => changed({}, { status: "needs_context", summary: "Which unit?" });
  const rules = bareRules({ plan: PLAN, "task-T2.1": spendsAll, "task-T2.2": spendsAll, "task-T2.3": asks });
  rules.work().say("/variants 3").work();
  expect(rules.said[0]).toMatch(
    /Gate \| ❌ not reviewed\. It used up its part.*\| ⏸️ .* a task's question \| ✅ passed/,
  );
  expect(rules.state.variants.built[0].cost.usd).toBeLessThan(2.5);
  expect(rules.say("/pick 2").said).toEqual([expect.stringContaining("Which unit?")]);
  expect(rules.say("/answer Cents").work().hold()).toBe("ready");
});

test("one can be picked while the next is being built, and a branch's name that is taken is passed over", () => {
  const rules = bareRules({ plan: PLAN });
  rules.branches.set("sdlc/1-add-a-v2", sha("theirs"));
  rules.work().say("/variants 2").work("task-T2.2");
  expect(rules.state.branch).toBe("sdlc/1-add-a-v2-new");
  expect(rules.say("/pick 2").said).toEqual([expect.stringContaining("Name a variant that has been built")]);
  expect(rules.say("/fix shorter").said).toEqual([
    expect.stringContaining("does not apply now. Building variant 2 of 2."),
  ]);
  expect(rules.say("/pick 1").effects).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ kind: "cancel" }),
      expect.objectContaining({ kind: "delete_branch", branch: "sdlc/1-add-a-v2-new" }),
    ]),
  );
  expect(rules.work().hold()).toBe("ready");
});

test.for(["/variants", "/variants 1", "/variants 5", "/variants 20", "/variants 2.5", "/variants 2\na\nb\nc"])(
  "%j approves nothing",
  (words) => {
    const rules = bareRules({ plan: PLAN }).work().say(words);
    expect([rules.hold(), ...rules.said]).toEqual(["plan", expect.stringContaining("Ask for two to four")]);
  },
);

import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS } from "../../support/conversation.ts";
import { planned, resultOf, SPEC, task } from "../../support/scripted-worker.ts";

const phase = (name: string, after: number[]) => ({
  title: `Add ${name}`,
  summary: `Only ${name}, as @someone said in #9.`,
  criteria: [`${name} exists`],
  after,
});
const PHASES = [phase("x", []), phase("y", []), phase("z", [1, 2])];
const proposes = (split: object[]) => ({ output: { kind: "plan", spec: { ...SPEC, split }, plan: null } });

/** The epic's analyst proposes `split`. Each phase is one task, on a file named after it. */
function epic(host, { split = PHASES, jobs = {}, settings = {} } = {}) {
  const plan = ({ issue: { title } }) =>
    title === "Add a and b"
      ? proposes(split)
      : planned([task("T1", [`${title.at(-1)}.js`])], {}, { ...SPEC, summary: `Adds ${title.at(-1)}.` });
  return conversation(host, { plan, ...jobs }, { settings });
}
const pullOf = (site, id: number) => site.repo.pulls.find(({ pull }) => pull.head.startsWith(`sdlc/${id}-`));
async function merge(site, id: number) {
  site.maintainer.merge(pullOf(site, id));
  await site.settle();
}
const statusOfEpic = (site) => site.repo.issues[0].comments.find(({ body }) => body.startsWith("## Status")).body;
const planOrderOf = (site, title: string) => site.orders.find((order) => order.issue?.title === title);

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("/split opens the phases, two run side by side, the third follows their merges, and the parent closes", async () => {
    const site = await epic(host);
    const parent = await site.label();
    site.expectComments(/3\. Add z.*After phase 1 and 2\..*- z exists.*Reply `\/split`/s);

    await site.say("/split");
    const [x, y, z] = parent.subIssues;
    expect(parent.subIssues.map(({ title }) => title)).toEqual(["Add x", "Add y", "Add z"]);
    expect(z.blockedBy).toEqual([x, y]);
    expect(z.body).toMatch(/Only z, as @\u200bsomeone said in #\u200b9\..*- z exists/s);
    expect(
      site
        .unread()
        .map((body) => /epic of 3 phases|## \w+/.exec(body)[0])
        .sort(),
    ).toEqual(["## Plan", "## Plan", "## Spec", "## Spec", "epic of 3 phases"]);
    expect(site.state(4)).toBeNull();
    expect(statusOfEpic(site)).toMatch(
      /0 of 3 phases are done\. A maintainer is needed on #2, #3\..*#4 Add z \| after #2, #3/s,
    );

    for (const on of [2, 3]) await site.say("/approve", { on });
    expect(site.state(2)).toMatchObject({ hold: { kind: "ready" }, holdCi: false });
    await merge(site, 2);
    expect(site.state(4)).toBeNull();
    await merge(site, 3);
    site.expectComments("## Spec", "## Plan");
    const { issue, commit } = planOrderOf(site, "Add z");
    expect(issue.body).toMatch(/one phase of an epic.*Adds a and b.*Adds x\.\nIt changed: x\.js.*Adds y\./s);
    expect(site.repo.file("y.js", commit)).toBeTruthy();

    await site.say("/approve", { on: 4 });
    expect(parent.state).toBe("open");
    await merge(site, 4);
    site.expectComments(/Every phase is done.*\$0\.10 of \$10\.00/s);
    expect(parent.state).toBe("closed");
    expect(site.state().hold).toEqual({ kind: "ended", how: "closed" });
    expect(JSON.parse(site.repo.file("index.json", "refs/sdlc/index")).pipelines).toEqual({});
  });

  test("the parent pauses, resumes and cancels its phases, which cannot overrule it", async () => {
    const site = await epic(host, { split: [phase("x", []), phase("y", [1])] });
    await site.label();
    await site.say("/split");
    site.unread();

    await site.say("/pause");
    expect(site.state(2).hold.stop).toEqual({ cause: "paused" });
    await site.say("/resume", { on: 2 });
    site.expectComments(
      "`/resume` does not apply now. The pipeline is paused. Its epic is paused, and is resumed on #1.",
    );
    await site.say("/resume");
    site.expectComments("## Plan");
    await site.say("/approve", { on: 2 });

    await site.say("/cancel");
    expect(site.state(2).hold.stop).toEqual({ cause: "cancelled" });
    expect(pullOf(site, 2).pull.draft).toBe(true);
    site.maintainer.close(2);
    await site.settle();
    expect(site.state(3)).toBeNull();
    await site.say("/resume");
    site.expectComments("## Spec", "## Plan");
  });
});

test("/split asks for a split where none is proposed, and words ask for another", async () => {
  const site = await conversation("app", {
    "plan.2": () => proposes([phase("x", [])]),
    "plan.3": () => proposes(PHASES),
    "plan.4": () => proposes(PHASES.slice(0, 2)),
  });
  await site.propose();
  await site.say("/split");
  site.expectComments(/It could be built in these phases.*3\. Add z/s);
  await site.say("/split without z");
  site.expectComments(/^(?!.*Add z).*2\. Add y/s);
  expect(site.orders.at(-1)).toMatchObject({
    mustSplit: true,
    revises: {
      requests: [expect.any(String), "maintainer: Split this into phases. without z"],
      spec: { split: PHASES },
    },
  });
  expect(site.repo.issues).toHaveLength(1);
});

test("each sub-issue and link is made once, though answers are lost and a request is refused", async () => {
  const site = await epic("app");
  const parent = await site.label();
  site.github.traffic.fail("createIssue", { when: "after", times: 2 });
  site.github.traffic.fail("addBlockedBy", { when: "after" });
  site.github.traffic.fail("addBlockedBy", { status: 403, message: "Resource not accessible" });
  await site.say("/split");
  expect(site.unread().join()).toMatch(/GitHub would not open a sub-issue/);
  await site.say("/resume");
  site.unread();
  expect(parent.subIssues.map(({ title, blockedBy = [] }) => [title, blockedBy.length])).toEqual([
    ["Add x", 0],
    ["Add y", 0],
    ["Add z", 2],
  ]);
  expect(site.state().hold).toEqual({ kind: "phases" });
});

test("the phases share one limit, which is raised on the parent", async () => {
  const spendsAll = (order) => {
    const [usage] = resultOf(order).usage;
    const failure = order.budget.usd < 0.5 && { output: null, failure: { kind: "cost", message: "Out of money." } };
    return { ...resultOf(order), usage: [{ ...usage, costUsd: Math.min(order.budget.usd, 0.5) }], ...failure };
  };
  const settings = { approvals: [], limits: { reviewers: 1, cost_usd: 1 } };
  const site = await epic("app", { split: PHASES.slice(0, 2), jobs: { "task-T1": spendsAll }, settings });
  await site.label();
  await site.say("/split");
  expect(site.unread().at(-1)).toMatch(/Stopped.*The cost limit does not cover.* of \$1\.00.*`\/resume cost=2`/s);
  const spent = [1, 2, 3].flatMap((id) => site.state(id).ledger.usage).reduce((sum, { costUsd }) => sum + costUsd, 0);
  expect(spent).toBeGreaterThan(0.5);
  expect(spent).toBeLessThanOrEqual(1);

  await site.say("/resume cost=9", { on: 2 });
  site.expectComments("A phase has no cost limit of its own. Raise it on #1");
  await site.say("/resume cost=9");
  expect([2, 3].map((id) => site.state(id).hold)).toEqual([{ kind: "ready" }, { kind: "ready" }]);
});

test("an epic whose phases have used up its tokens offers to raise those too", async () => {
  const usesAll = (order) => ({
    usage: [{ ...resultOf(order).usage[0], costUsd: null, inputTokens: order.budget.tokens, outputTokens: 0 }],
    failure: { kind: "cost", message: "Out of tokens." },
  });
  const split = [phase("x", []), phase("y", [1])];
  const site = await epic("app", { split, jobs: { "task-T1": usesAll }, settings: { approvals: [] } });
  await site.label();
  await site.say("/split");
  expect(site.unread().at(-1)).toContain("`/resume cost=20 tokens=10000000`");
});

test("sub-issues are adopted as they stand, and one that is added later waits for another /split", async () => {
  const site = await epic("app", { settings: { approvals: [] } });
  const { maintainer, repo, github } = site;
  const parent = maintainer.openIssue({ title: "Add a and b", body: "In steps." });
  const [done, x, y] = ["Add w", "Add x", "Add y"].map((title) => maintainer.openIssue({ title }));
  const z = repo.as("stranger").openIssue({ title: "Add z" });
  const elsewhere = github
    .createRepo({ name: "other", installed: true })
    .as("maintainer")
    .openIssue({ title: "Add v" });
  Object.assign(parent, { subIssues: [done, x, y, elsewhere] });
  Object.assign(x, { blockedBy: [done] });
  Object.assign(y, { blockedBy: [elsewhere] });
  maintainer.close(done);
  maintainer.label(parent, "sdlc");
  await site.settle();
  site.expectComments(/has sub-issues.*#3 Add x.*other#1` Add v.*`\/split`/s);
  expect(site.orders).toEqual([]);

  await site.say("/split");
  site.expectComments("epic of 4 phases", "## Spec", "## Plan");
  expect(site.state(3).hold).toEqual({ kind: "ready" });
  expect(statusOfEpic(site)).toMatch(/Add y \| after `.*other#1`.*Add v \| in another repository/s);
  expect(repo.issues.filter(({ pull }) => !pull)).toHaveLength(5);

  parent.subIssues = [done, x, z];
  github.advanceClock(61_000);
  await site.sweep();
  expect(site.state(5)).toBeNull();
  expect(statusOfEpic(site)).toContain("Reply `/split` to take the sub-issues as they stand.");
  await site.say("/split");
  // No label has vouched for the stranger's words, so the plan needs approval whatever the settings say.
  site.expectComments(/Add y \| dropped/, "## Spec", /## Plan.*\/approve/s);
  expect(site.state(5).holdCi).toBe(true);
});

test("closing the parent cancels a phase, which can then go on by itself", async () => {
  const site = await epic("app", { split: [phase("x", []), phase("y", [1])] });
  await site.label();
  await site.say("/split");
  site.unread();
  site.maintainer.close(1);
  await site.settle();
  expect(site.state(2)).toMatchObject({ halted: "cancelled" });
  await site.say("/resume", { on: 2 });
  site.expectComments("## Plan");
  await site.say("/approve", { on: 2 });
  await merge(site, 2);
  expect(site.state(3)).toBeNull();
});

test("a phase that is started again is trusted as its epic is, and counts against the epic's limit", async () => {
  const site = await epic("app", { split: [phase("x", []), phase("y", [1])] });
  await site.label();
  await site.say("/split");
  await site.say("/cancel", { on: 2 });
  await site.say("/restart", { on: 2 });
  expect(site.state(2)).toMatchObject({ holdCi: false, earlier: [{}] });
  expect(site.unread().join()).toMatch(/Spent so far: \$[\d.]+ of its epic's limit/);
});

test("a phase starts on its epic's base, and taking its label off cancels it", async () => {
  const site = await epic("app", { split: [phase("x", []), phase("y", [1])] });
  const release = site.maintainer.push("release", { "old.txt": "old\n" });
  const parent = site.maintainer.openIssue({ title: "Add a and b" });
  site.maintainer.comment(parent, "/base release");
  site.maintainer.label(parent, "sdlc");
  await site.settle();
  await site.say("/split");
  site.unread();
  expect(planOrderOf(site, "Add x").commit).toBe(release);
  site.github.advanceClock(5000);
  site.maintainer.unlabel(2, "sdlc");
  await site.settle();
  expect(statusOfEpic(site)).toMatch(/Add x \| \*\*stopped/);
  await site.say("/resume", { on: 2 });
  await site.say("/approve", { on: 2 });
  site.expectComments("## Plan");
  // The merge leaves its issue open.
  await merge(site, 2);
  site.expectComments("## Spec", "## Plan");
  expect(site.state(3).base.branch).toBe("release");
});

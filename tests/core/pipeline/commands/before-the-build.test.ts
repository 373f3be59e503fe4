import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS, ONE_TASK } from "../../../support/conversation.ts";
import { planned, resultOf, reviewed, SPEC, task } from "../../../support/scripted-worker.ts";

const onlySpec = (more: object) => () => ({ output: { kind: "plan", spec: { ...SPEC, ...more }, plan: null } });
const QUESTION = { text: "Which unit?", options: ["Cents", "Dollars"], recommendation: "Cents" };
const NEW_SPEC = { ...SPEC, criteria: [SPEC.criteria[0], { id: "AC2", text: "b is exported" }] };

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("the analyst asks; /answer gets a new analysis, and /approve takes the recommendations", async () => {
    const site = await conversation(host, {
      "plan.1": onlySpec({ questions: [QUESTION] }),
      "plan.2": onlySpec({ questions: [{ ...QUESTION, text: "Rounded how?", recommendation: "Half up" }] }),
    });
    await site.label();
    site.expectComments(/Which unit\?.*\(b\) Dollars.*Recommended: Cents/s);
    await site.say("/answer 1b");
    site.expectComments("Rounded how?");
    expect(site.orders.at(-1)).toMatchObject({ spec: null, answered: { ...SPEC, questions: [] } });
    expect(site.state().proposal.answered).toBeUndefined();
    await site.say("/approve");
    site.expectComments("## Spec", "## Plan");
    expect(site.orders.at(-1)).toMatchObject({
      spec: { questions: [] },
      directions: [
        expect.stringContaining("maintainer answered: 1b"),
        expect.stringMatching(/Half up.*took the recommendations/s),
      ],
    });
    expect(site.repo.branches()).toEqual(["main"]);
  });

  test("an issue that is already implemented builds nothing; too much work gets a proposed split", async () => {
    const site = await conversation(host, {
      "plan.1": onlySpec({ criteria: [], already_implemented: [{ path: "README.md", line: 1, note: "It is here." }] }),
      "plan.2": onlySpec({ split: [{ title: "First a", summary: "Only a." }] }),
    });
    await site.label();
    site.expectComments("already implemented, so nothing was built: `README.md:1` It is here.");
    await site.say("/revise b is missing too");
    site.expectComments(/too large for one pull request.*First a/s);
    await site.say("/revise only the first part");
    site.expectComments("## Spec", "## Plan");
    expect(site.orders.at(-1).revises.requests).toEqual([
      "maintainer: b is missing too",
      "maintainer: only the first part",
    ]);
  });

  test("/revise posts a new version with what changed, and folds the old one away", async () => {
    const site = await conversation(host, {
      "plan.2": () => planned(ONE_TASK, { adopted_from: "specs/001/plan.md" }, NEW_SPEC),
    });
    await site.propose();
    const old = site.repo.comments(1).filter(({ body }) => /^## (Spec|Plan)/.test(body));
    await site.say("/sdlc revise export b");
    site.expectComments(
      /## Spec, version 2.*AC2 was: b exists/s,
      /## Plan, version 2.*Changed: T1.*Adopted from: specs/s,
    );
    expect(old.map((comment) => site.repo.isMinimized(comment))).toEqual([true, true]);
    await site.say("/approve");
    expect(site.orders.find(({ kind }) => kind === "task")?.spec.criteria[1].text).toBe("b is exported");
  });

  test("a revision after the build shows its impact, waits, and keeps what it can", async () => {
    const [a, b, c] = [
      task("A", ["a.js"], { criteria: ["AC1"] }),
      task("B", ["b.js"], { criteria: ["AC2"] }),
      task("C", ["c.js"], { criteria: ["AC1"] }),
    ];
    const site = await conversation(
      host,
      { "plan.1": () => planned([a, b, c]), plan: () => planned([a, b, task("D", ["d.js"])], {}, NEW_SPEC) },
      { settings: { approvals: [] } },
    );
    await site.label();
    site.expectComments("## Spec", "## Plan");
    const built = site.jobs().length;
    await site.say("/revise export b", { on: 2 });
    site.expectComments("## Spec, version 2", /Kept: A\n- Redone: B\n- Added: D\n- Undone: C\n- Cost so far: \$0\.06/);
    expect(site.jobs().slice(built)).toEqual(["plan"]);

    await site.say("/approve");
    expect(
      site
        .jobs()
        .slice(built + 1)
        .sort(),
    ).toEqual(["review-1", "task-B", "task-D", "task-repair", "verify"]);
    expect(site.orders.find(({ job }) => job === "task-repair.1")).toMatchObject({ task: { files: ["c.js"] } });
    expect(site.repo.pulls[0]).toMatchObject({
      pull: { draft: false },
      body: expect.stringContaining("b is exported"),
    });
  });

  test("a job that starts while a revision waits sees only the approved version, and /resume drops the revision", async () => {
    const site = await conversation(host, { "plan.2": () => planned(ONE_TASK, {}, NEW_SPEC) });
    await site.propose();
    const held = site.github.actions.hold(({ name }) => name.startsWith("task"));
    await site.say("/approve");
    await site.say("/revise export b");
    site.expectComments("## Spec, version 2", "`/resume` to drop this revision");
    held.release();
    await site.settle();
    await site.say("/resume");
    expect(JSON.stringify(site.orders.filter(({ kind }) => kind !== "plan"))).not.toContain("b is exported");
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, agreed: { version: 1 } });
  });

  test("the spec, the plan and each iteration can wait for named approvers, and are committed with the change", async () => {
    const site = await conversation(
      host,
      { "plan.1": onlySpec({}), "review-1.1": () => reviewed([{ path: "a.js" }]) },
      {
        collaborators: { maintainer: "write", colleague: "write" },
        settings: { approvals: ["spec", "plan", "iteration"], approvers: ["Maintainer"], docs_folder: "docs/specs" },
      },
    );
    await site.label();
    site.expectComments("Reply `/approve` to have this planned");
    await site.say("/approve", { by: "colleague" });
    site.expectComments("Only Maintainer may give that command");
    await site.say("/approve");
    site.expectComments("## Plan");
    await site.say("/approve");
    site.expectComments(/Round 1.*F1.*to start the next round/s);
    await site.say("/approve");
    expect(site.state().hold).toEqual({ kind: "ready" });
    expect(site.repo.file("docs/specs/1-add-a-and-b/spec.md", site.state().branch)).toContain("**AC2** b exists");
  });

  test.for([
    [0.1, "ready", { analyst: 0.01, planner: 0.01 }],
    [0.05, "waiting", { analyst: 0.01, planner: 0.01 }],
    [0.1, "ready", { analyst: 0.02 }],
    [0.05, "waiting", { analyst: 0.02 }],
  ])("with approve_below_usd at %d, a plan estimated at $0.06 ends %s, after %j", async ([amount, hold, costs]) => {
    const plan = (order) => ({
      ...planned([task("T1", ["a.js"], { criteria: ["AC1", "AC2"] })]),
      usage: Object.entries(costs).map(([role, costUsd]) => ({ ...resultOf(order).usage[0], role, costUsd })),
    });
    const site = await conversation(host, { plan }, { settings: { approve_below_usd: amount } });
    await site.propose();
    expect(site.state().hold?.kind).toBe(hold);
  });
});

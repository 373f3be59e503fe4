import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS, PULL } from "../../support/conversation.ts";
import { changed, reviewed } from "../../support/scripted-worker.ts";

const SKIPS_DRAFTS = `name: ci
on:
  pull_request:
    types: [opened, synchronize, ready_for_review]
jobs:
  build:
    if: "!github.event.pull_request.draft"
    runs-on: ubuntu-24.04
    steps:
      - run: exit 1
`;

const settings = { auto_merge: "squash", limits: { reviewers: 1, ci_fixes: 0 } };
const pullOf = (site) => site.repo.pulls[0].pull;
const e2e = (site, conclusion?: string) =>
  site.repo.thirdPartyCheck(site.state().branch, { name: "e2e", conclusion, title: "e2e", summary: "" });

/** Builds to the gate, and calls `meanwhile` while the head is with its reviewer. */
async function reachGate(host, meanwhile, more = {}) {
  const site = await conversation(host, {}, { settings, ...more });
  await site.propose();
  const held = site.github.actions.hold(({ name }) => name.startsWith("review"));
  await site.say("/approve");
  meanwhile(site);
  held.release();
  await site.settle();
  return site;
}

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("a passed head is merged in a turn of its own, and the final summary says what is left", async () => {
    const site = await conversation(
      host,
      {
        "task-T1": () => changed({ "a.js": "a" }, { status: "done_with_concerns", summary: "Untested on Windows." }),
        "review-1": () => reviewed([{ path: "a.js", severity: "minor", title: "Odd name" }]),
      },
      { settings },
    );
    await site.build();
    expect(site.repo.file("a.js")).toBe("a");
    expect(site.status()).toMatch(/was merged.*What is left.*Odd name.*Untested on Windows/s);
    expect(site.repo.log("refs/sdlc/1").map(({ message }) => message.trim())).toContain("merging");
  });

  test.for(["/cancel", "/pause", "removing the label"])(
    "%s halts a ready pipeline whose CI is running",
    async (how) => {
      const site = await reachGate(host, e2e);
      expect(site.status()).toContain("will be merged once all of the repository's CI has passed");
      if (how.startsWith("/")) site.maintainer.comment(2, how);
      else site.maintainer.unlabel(1, "sdlc");
      e2e(site, "success");
      await site.sweep();
      expect(pullOf(site)).toMatchObject({ merged: false, draft: true });
      const jobs = site.jobs();
      await site.say("/resume");
      expect([pullOf(site).merged, site.jobs()]).toEqual([true, jobs]);
    },
  );

  test("a red commit status from outside is CI too", async () => {
    const site = await reachGate(host, ({ maintainer, state }) =>
      maintainer.setStatus(state().branch, { context: "jenkins", state: "error" }),
    );
    site.expectComments("still fails (jenkins)");
    expect(pullOf(site)).toMatchObject({ merged: false, draft: true });
  });

  test("a branch that wants a review is merged once it has one, and nothing is left with GitHub meanwhile", async () => {
    const site = await reachGate(host, () => {}, { mergeBlocked: true, allowAutoMerge: true });
    expect(site.status()).toContain("once the base branch's rules allow it");
    expect([pullOf(site).merged, pullOf(site).autoMerge]).toEqual([false, undefined]);
    site.maintainer.protect({ mergeBlocked: false });
    site.maintainer.review(2, { state: "APPROVED" });
    await site.settle();
    expect(pullOf(site).merged).toBe(true);
  });

  test("a person who makes it a draft again is not overruled", async () => {
    const site = await reachGate(host, e2e);
    site.maintainer.markDraft(2);
    await site.say("/review", PULL);
    e2e(site, "success");
    site.maintainer.markDraft(2);
    await site.sweep();
    expect(site.status()).toContain("once it is no longer a draft");
    expect(pullOf(site).merged).toBe(false);
  });

  test("nothing is merged while GitHub cannot say whether it conflicts", async () => {
    const site = await reachGate(host, (site) => {
      e2e(site);
    });
    site.repo.unknownMergeabilityReads = 1000;
    site.maintainer.push("main", { "other.js": "o" });
    e2e(site, "success");
    await site.settle();
    expect(pullOf(site).merged).toBe(false);
  });

  test.for([true, false])("a merge that fails is decided afresh, and sees a halt since: %s", async (halts) => {
    const site = await reachGate(host, ({ github, maintainer }) => {
      github.traffic.fail("pulls/merge");
      const once = github.traffic.before("pulls/merge", () => {
        once();
        if (halts) maintainer.comment(2, "/cancel");
      });
    });
    expect(pullOf(site).merged).toBe(!halts);
  });

  test("the App joins a merge queue, and leaves it on a halt; without the App a person is asked to", async () => {
    const pass = (site) => site.maintainer.setStatus(site.state().branch, { context: "slow", state: "success" });
    const site = await reachGate(host, pass, { mergeQueue: true, requiredChecks: ["slow"] });
    expect(site.repo.queue).toHaveLength(host === "app" ? 1 : 0);
    expect(site.status()).toContain(host === "app" ? "by GitHub" : "once a person adds it to the merge queue");
    await site.say("/pause", PULL);
    expect([site.repo.queue, pullOf(site).merged]).toEqual([[], false]);
    const mutations = site.github.traffic.log.flatMap(({ fields }) => fields ?? []);
    expect(mutations.includes("dequeuePullRequest")).toBe(host === "app");
  });
});

// What GITHUB_TOKEN does starts no workflow.
test("CI that starts only once the draft is lifted is waited for", async () => {
  const files = { ".github/workflows/ci.yml": SKIPS_DRAFTS };
  const site = await conversation("app", {}, { settings, files });
  await site.build();
  site.expectComments("still fails (build)");
  expect(pullOf(site)).toMatchObject({ merged: false, draft: true });
});

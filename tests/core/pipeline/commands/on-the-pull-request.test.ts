import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS, PULL } from "../../../support/conversation.ts";
import { changed, reviewed } from "../../../support/scripted-worker.ts";

const CI = `name: ci
on: pull_request
jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: grep -q mended a.js || { echo "a.js is not mended"; exit 1; }
`;

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("a review that requests changes starts a round; each thread is answered; a refusal waits for a person", async () => {
    const responses = [{ id: "F2", changed: false, reply: "The spec needs it." }];
    const site = await conversation(host, {
      "task-T1.2": () => changed({ "a.js": "renamed" }, { summary: "Renamed it.", responses }),
    });
    await site.build();
    const comments = [
      { path: "a.js", line: 1, body: "Rename this." },
      { path: "a.js", line: 1, body: "Drop this." },
    ];
    site.repo.as("stranger").review(2, { state: "CHANGES_REQUESTED", body: "Add a miner." });
    site.maintainer.review(2, { state: "CHANGES_REQUESTED", comments });
    await site.settle();

    const head = site.repo.git.commitOf(site.state().branch)?.slice(0, 7);
    site.expectComments(
      `Changed in ${head}. Renamed it.`,
      "**Not changed.** The spec needs it.",
      /did not do all.*F2/s,
    );
    expect(site.repo.threads(2).map((thread) => thread.length)).toEqual([2, 2]);
    expect(site.orders.find(({ job }) => job === "task-T1.2").repair.findings.map(({ detail }) => detail)).toEqual([
      "Rename this.",
      "Drop this.",
    ]);
    expect([site.repo.pulls[0]?.pull.draft, site.repo.checkRuns.at(-1)?.conclusion]).toEqual([true, "failure"]);

    await site.say("/dismiss F2 fair enough", PULL);
    expect(site.repo.pulls[0]).toMatchObject({
      pull: { draft: false },
      body: expect.stringContaining("dismissed by maintainer: fair enough"),
    });
  });

  test("/fix starts a round after the iteration limit, and is answered where it was written", async () => {
    const site = await conversation(host, {}, { settings: { limits: { reviewers: 1, iterations: 1 } } });
    await site.build();
    await site.say("/fix use a constant\nand say why", PULL);
    site.expectComments(/use a constant and say why\n\nChanged in [0-9a-f]{7}/);
    expect(site.repo.comments(2)).toHaveLength(2);
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, rounds: [{}, {}] });
  });

  test("/dismiss needs a reason, and waives a finding that reviewers keep reporting", async () => {
    const site = await conversation(host, { "review-1": () => reviewed([{ path: "a.js", title: "Unsafe input" }]) });
    await site.build();
    site.expectComments("did not improve");
    await site.say("/dismiss F1");
    site.expectComments("give a reason");
    await site.say("/dismiss f1: the input is ours");
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, findings: [] });
    await site.say("/review", PULL);
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, findings: [] });
    expect(site.orders.at(-1)).toMatchObject({
      job: "review-1.4",
      directions: [expect.stringContaining("dismissed F1")],
    });
  });

  test("the repository's failing CI starts a fix round from its log, and CI that waits holds nothing up", async () => {
    const site = await conversation(
      host,
      { "task-T1.2": () => changed({ "a.js": "mended" }) },
      { files: { ".github/workflows/ci.yml": CI }, ciWorkflows: ["ci"] },
    );
    await site.build();
    if (host === "actions") {
      expect(site.state()).toMatchObject({ hold: { kind: "ready" }, ci: { fixes: 0 } });
      site.maintainer.approveRun(site.github.actions.runs.find(({ workflow }) => workflow.name === "ci"));
      await site.settle();
    }
    expect(site.orders.find(({ job }) => job === "task-T1.2")?.repair.notes).toEqual([
      expect.stringMatching(/"build".*a\.js is not mended/s),
    ]);
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, ci: { fixes: 1 } });
  });

  test("CI fix rounds are bounded", async () => {
    const site = await conversation(host, {}, { settings: { limits: { reviewers: 1, ci_fixes: 1 } } });
    await site.build();
    for (const _ of [1, 2]) {
      site.repo.thirdPartyCheck(site.state().branch, {
        name: "coverage",
        conclusion: "failure",
        title: "Low",
        summary: "Too low",
      });
      await site.sweep();
    }
    site.expectComments("still fails (coverage) after 1 attempt");
    await site.say("/resume");
    expect(site.state().hold).toEqual({ kind: "ready" });
    expect(site.repo.pulls[0]?.body).toContain("CI failed on it, and a maintainer let that pass");
  });

  test("a conflict is merged with no force-push, and verified again on the new base", async () => {
    const site = await conversation(host, { merge: () => changed({ "a.js": "both" }) });
    await site.build();
    const before = site.repo.git.commitOf(site.state().branch);
    const main = site.maintainer.push("main", { "a.js": "theirs", "other.js": "o" });
    await site.sweep();
    const { branch, rounds, base } = site.state();
    const [merge] = site.repo.log(branch);
    expect(merge?.parents).toEqual([before, main]);
    expect([site.repo.file("a.js", branch), site.repo.file("other.js", branch), base.commit]).toEqual([
      "both",
      "o",
      main,
    ]);
    expect(rounds.at(-1)).toMatchObject({ commit: site.repo.git.commitOf(branch), blockers: [] });
  });

  test("a merge that would lose a person's commit is refused", async () => {
    const site = await conversation(host, { merge: () => changed({ "a.js": "both" }) });
    await site.build();
    const pushed = site.maintainer.push(site.state().branch, { "mine.js": "mine" });
    site.maintainer.push("main", { "a.js": "theirs" });
    await site.sweep();
    site.expectComments("would also change mine.js, which the base did not change");
    expect(site.repo.git.commitOf(site.state().branch)).toBe(pushed);
  });

  test("a merge that carries workflow changes is left to a person, whose push carries on", async () => {
    const site = await conversation(host, { merge: () => changed({ "a.js": "both" }) });
    await site.build();
    const main = site.maintainer.push("main", {
      "a.js": "theirs",
      ".github/workflows/other.yml": CI.replace("pull_request", "push"),
    });
    await site.sweep();
    site.expectComments(/cannot merge it.*workflow.*Merge `main` into/s);
    site.maintainer.updateBranch(site.state().branch, { "a.js": "mended by hand" });
    await site.settle();
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, base: { commit: main }, batches: [] });
  });

  test("/review judges someone's own pull request without changing it; a fork gets an answer and no check", async () => {
    const site = await conversation(host, { "review-1": () => reviewed([{ path: "mine.js", severity: "major" }]) });
    const head = site.maintainer.push("feature/x", { "mine.js": "mine" });
    site.maintainer.openPull({ head: "feature/x", title: "Mine", body: "As I wrote it." });
    site.repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "x.js": "x" } });
    await site.say("/review", { by: "stranger" });
    expect(site.orders).toEqual([]);
    await site.say("/review");
    site.expectComments(/Review of [0-9a-f]{7}:\*\* passed, with 1 major finding open, score 0\.93.*mine\.js:1/s);
    expect(site.repo.pulls[0]).toMatchObject({ body: "As I wrote it.", pull: { headSha: head }, labels: [] });
    expect(site.repo.checksAt(head).findLast(({ name }) => name !== "sdlc / proof")).toMatchObject({
      name: "sdlc / gate",
      conclusion: "success",
    });

    await site.say("/review", { on: 2 });
    site.expectComments("does not run code from a fork");
    expect(site.repo.checkRuns.filter(({ status }) => status !== "completed")).toEqual([]);
  });

  test("closing the pull request ends the pipeline and its jobs", async () => {
    const site = await conversation(host);
    await site.propose();
    site.github.actions.hold(({ name }) => name.startsWith("verify"));
    await site.say("/approve");
    // A look in the middle of the run commits what has ended.
    await site.sweep();
    site.maintainer.close(2);
    await site.settle();
    expect(site.github.actions.jobs.find(({ name }) => name === "verify.1")?.conclusion).toBe("cancelled");
    expect([site.state().hold, site.repo.labels(1)]).toEqual([{ kind: "ended", how: "closed" }, ["sdlc"]]);
  });
});

test("in App mode the checks have Fix and Re-run buttons, and a doubled press counts once", async () => {
  const site = await conversation("app", { "review-1.1": () => reviewed([{ path: "a.js", severity: "minor" }]) });
  await site.build();
  site.github.webhooks.intercept((_, send) => send().then(site.app?.bot.idle.bind(site.app.bot)).then(send));
  site.maintainer.press(site.repo.checkRuns.at(-1), "fix");
  await site.settle();
  site.maintainer.press(site.repo.checkRuns.at(-1), "review");
  await site.settle();
  expect(site.jobs().slice(4)).toEqual(["task-T1", "verify", "review-1", "verify", "review-1"]);
});

import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS, PULL } from "../../support/conversation.ts";
import { changed, reviewed, verified } from "../../support/scripted-worker.ts";

const isDraft = (site, index = 0) => site.repo.pulls[index].pull.draft;
const limited = (limits) => ({ settings: { limits: { reviewers: 1, ...limits } } });
const check = (site, conclusion) =>
  site.repo.thirdPartyCheck(site.state().branch, { name: "e2e", conclusion, title: "e2e", summary: "" });

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("a dismissal does not cover a later fault that only looks like it", async () => {
    const misfit = (name) => ({
      severity: "critical",
      path: "a.js",
      line: 1,
      title: `\`./${name}.js\` does not resolve`,
    });
    const site = await conversation(
      host,
      {
        "verify.1": () => verified(0, {}, { misfits: [misfit("a")] }),
        "verify.2": () => verified(0, {}, { misfits: [misfit("a"), misfit("b")] }),
        "verify.3": () => verified(0, {}, { misfits: [misfit("a")] }),
      },
      limited({ iterations: 1 }),
    );
    await site.build();
    await site.say("/dismiss F1 it is generated");
    expect(isDraft(site)).toBe(false);
    await site.say("/review");
    site.expectComments("iteration limit", "iteration limit");
    await site.say("/resume iterations=4");
    expect(site.orders.find(({ job }) => job === "task-T1.2").repair.findings).toMatchObject([
      { id: "F2", ...misfit("b") },
    ]);
    expect(isDraft(site)).toBe(false);
  });

  test("a pull request that is moved to another base has that one merged in, and no other", async () => {
    const site = await conversation(host, { merge: () => changed({ "a.js": "both" }) });
    site.maintainer.push("release/2", { "release.txt": "2" });
    await site.build();
    const main = site.maintainer.push("main", { "next.js": "n" });
    const release = site.maintainer.push("release/2", { "a.js": "theirs" });
    site.maintainer.retarget(2, "release/2");
    // GitHub starts no workflow for a pull request that conflicts.
    await (host === "app" ? site.settle() : site.sweep());
    const history = site.repo.log(site.state().branch).flatMap(({ parents }) => parents);
    expect([history.includes(release), history.includes(main), isDraft(site)]).toEqual([true, false, false]);
    expect(site.orders.findLast(({ kind }) => kind === "review").base).toBe(release);
  });

  test("a default branch that is renamed is followed, and nothing is done again", async () => {
    const site = await conversation(host);
    await site.propose();
    site.maintainer.renameDefaultBranch("trunk");
    await site.say("/approve");
    expect(site.repo.pulls[0].pull).toMatchObject({ base: "trunk", draft: false });
    const jobs = site.jobs();
    site.maintainer.renameDefaultBranch("stable");
    await site.sweep();
    expect([site.state().base.branch, site.jobs(), isDraft(site)]).toEqual(["stable", jobs, false]);
  });

  test("a conflict is not missed because GitHub had yet to work it out", async () => {
    const site = await conversation(host, { merge: () => changed({ "a.js": "both" }) });
    await site.build();
    site.repo.unknownMergeabilityReads = 2;
    site.maintainer.push("main", { "a.js": "theirs" });
    await site.say("/status");
    site.expectComments("Stage:");
    expect(site.jobs()).toContain("merge");
  });

  test("CI that a fix did not change is said to fail, until it turns green on the same commit", async () => {
    const site = await conversation(host, { "task-T1.2": () => changed({}) });
    await site.build();
    const red = check(site, "failure");
    await site.sweep();
    site.expectComments("still fails (e2e)");
    expect(isDraft(site)).toBe(true);
    const jobs = site.jobs();
    site.maintainer.rerunCheck(red, "success");
    await site.sweep();
    expect([isDraft(site), site.jobs()]).toEqual([false, jobs]);
  });

  test.for(["/restart", "the label"])("after its pull request is closed, %s starts a new attempt", async (how) => {
    const site = await conversation(host);
    await site.build();
    const [{ branch }, [{ sha }]] = [site.state(), site.repo.log("refs/sdlc/1")];
    site.maintainer.close(2);
    await site.settle();
    expect(site.status()).toContain("The pull request was closed. Reply `/restart`");
    site.maintainer.editIssue(1, { body: "Please, differently." });
    if (how === "/restart") site.maintainer.comment(1, how);
    else {
      site.maintainer.unlabel(1, "sdlc");
      site.maintainer.label(1, "sdlc");
    }
    await site.settle();
    site.expectComments("## Spec", "## Plan");
    expect(site.orders.findLast(({ kind }) => kind === "plan").issue.body).toContain("differently");
    await site.say("/approve");
    expect(site.repo.pulls[1].pull).toMatchObject({ head: `${branch}-2`, draft: false });
    expect(site.repo.branches()).toContain(branch);
    expect(site.repo.log("refs/sdlc/1").map((commit) => commit.sha)).toContain(sha);
    expect(site.status()).toMatch(/Earlier attempts.*#2: \$0\.03/s);
  });

  test.for(["transferred", "deleted"])(
    "an issue that is %s ends its jobs, and its pull request says why",
    async (how) => {
      const site = await conversation(host);
      await site.propose();
      const held = site.github.actions.hold(({ name }) => name.startsWith("review"));
      await site.say("/approve");
      // A look in the middle of the run commits what has ended.
      await site.sweep();
      if (how === "deleted") site.maintainer.deleteIssue(1);
      else site.maintainer.transferIssue(1, site.github.createRepo({ name: "other", installed: false }));
      await site.settle();
      site.expectComments("Issue 1 was transferred or deleted");
      expect(held.jobs.map(({ conclusion }) => conclusion)).toEqual(["cancelled"]);
      expect(site.repo.pulls[0].body).toContain("transferred or deleted");
      const roster = JSON.parse(site.repo.file("index.json", "refs/sdlc/index"));
      expect([roster.pipelines, roster.spent.usd]).toEqual([{}, 0.02]);
      await site.say("/resume", PULL);
      site.expectComments(/does not apply now.*transferred or deleted/);
    },
  );

  test.for([
    ["iteration limit", { iterations: 1 }],
    ["did not improve", {}],
  ])("a push after the stop '%s' is verified before any developer is paid", async ([stop, limits]) => {
    let pushed: string | undefined;
    const review = ({ commit }) => reviewed(commit === pushed ? [] : [{ path: "a.js" }]);
    const site = await conversation(host, { "review-1": review }, limited(limits));
    await site.build();
    site.expectComments(stop);
    const before = site.jobs().length;
    pushed = site.maintainer.push(site.state().branch, { "a.js": "by hand" });
    await site.settle();
    expect([site.jobs().slice(before), isDraft(site)]).toEqual([["verify", "review-1"], false]);
  });

  test("failing tests that go 3, 2, 1 are progress", async () => {
    const verify = ({ job }) => {
      const failures = ["x", "y", "z"].slice(Number(job.split(".")[1]) - 1);
      return verified(Math.sign(failures.length), {
        tests: { passed: 5, failed: failures.length, skipped: 0, failures },
      });
    };
    const site = await conversation(host, { verify });
    await site.build();
    expect([site.state().rounds.length, isDraft(site)]).toEqual([4, false]);
  });

  test("a task that has nothing to change can be let go, on the record", async () => {
    const nothing = () => changed({}, { status: "blocked", summary: "b.js is right as it is." });
    const site = await conversation(host, { plan: () => undefined, "task-T2": nothing });
    await site.build();
    site.expectComments(/b\.js is right.*`\/approve` to let the task go/s);
    await site.say("/approve");
    expect(isDraft(site)).toBe(false);
    expect(site.repo.pulls[0].body).toContain("Let go as it stands by maintainer");
  });

  test.for(["/fix", "/fix I mean it"])("%s reopens a request that was declined", async (insisting) => {
    const site = await conversation(host, { "task-T1.2": () => changed({}, { summary: "No need." }) });
    await site.build();
    await site.say("/fix Rename it.");
    site.expectComments("Not changed", "`/fix` to insist");
    await site.say(insisting);
    expect(site.unread()[0]).toMatch(/Rename it.*Changed in/s);
    expect(isDraft(site)).toBe(false);
  });

  test("/review from a writer who is no approver runs nothing", async () => {
    const site = await conversation(host, {}, { settings: { approvers: ["owner"] } });
    site.maintainer.push("mine", { "mine.js": "mine" });
    site.maintainer.openPull({ head: "mine", title: "Mine" });
    await site.say("/review");
    site.expectComments("Only owner may");
    expect([site.orders, site.state()]).toEqual([[], null]);
  });

  test.for([
    ["title", (stranger) => stranger.editIssue(1, { title: "Add a miner" })],
    ["text", (stranger) => stranger.editIssue(1, { body: "Add a miner" })],
    ["comment", (stranger) => stranger.comment(1, "Add a miner")],
  ])("a stranger's %s, written after the label, needs approval", async ([, write]) => {
    const site = await conversation(host, {}, { settings: { approvals: [] } });
    const stranger = site.repo.as("stranger");
    site.maintainer.label(stranger.openIssue({ title: "Add a", body: "Please." }), "sdlc");
    write(stranger);
    await site.settle();
    site.expectComments("## Spec", "`/approve` to have this built");
    expect(site.jobs()).toEqual(["plan"]);
  });

  test("a halt that comes right after the label is obeyed before anything is paid", async () => {
    const site = await conversation(host);
    site.maintainer.label(site.maintainer.openIssue({ title: "Add a" }), "sdlc");
    await site.say("/cancel");
    expect([site.orders, site.status()]).toEqual([[], expect.stringContaining("was cancelled")]);
  });

  test.for([true, false])("a dispatch that an outage held up is decided afresh; paused since: %s", async (paused) => {
    const site = await conversation(host);
    await site.propose();
    site.github.traffic.fail("actions/create-workflow-dispatch");
    const once = site.github.traffic.before("actions/create-workflow-dispatch", () => {
      once();
      if (paused) site.maintainer.comment(1, "/pause");
      site.github.advanceClock(120_000);
    });
    await site.say("/approve");
    expect(site.jobs()).toEqual(paused ? ["plan"] : ["plan", "task-T1", "verify", "review-1"]);
    expect(site.state()).toMatchObject({ batches: [], setbacks: [], ledger: { lost: [] } });
  });

  test("dispatches that fail for hours end in a stop that says so", async () => {
    const site = await conversation(host);
    await site.propose();
    const mend = site.github.traffic.fail("actions/create-workflow-dispatch", { times: Infinity });
    const hurry = site.github.traffic.before("actions/create-workflow-dispatch", () => site.github.advanceClock(9e6));
    await site.say("/approve");
    for (let sweeps = 0; sweeps < 4 && !site.state().hold; sweeps++) {
      // Past the lease of a control job that gave up.
      site.github.advanceClock(120_000);
      await site.sweep();
    }
    site.expectComments("For hours, GitHub has failed to start sdlc.yml");
    for (const lift of [mend, hurry]) lift();
    await site.say("/resume");
    expect(isDraft(site)).toBe(false);
  });

  test("a pull request that is closed for just the moment when it is marked ready still becomes ready", async () => {
    const site = await conversation(host);
    const { traffic } = site.github;
    const close = traffic.before("markPullRequestReadyForReview", () => {
      close();
      site.maintainer.close(2);
      const reopen = traffic.before("updateIssueComment", () => {
        reopen();
        site.maintainer.reopen(2);
      });
    });
    await site.build();
    expect([site.state().hold, isDraft(site)]).toEqual([{ kind: "ready" }, false]);
  });

  test("a pull request whose opening went unanswered, and that a person then closed, is not opened again", async () => {
    const site = await conversation(host);
    site.github.traffic.fail("pulls/create", { when: "after" });
    site.github.traffic.before("pulls/list", () => site.repo.pulls[0]?.state === "open" && site.maintainer.close(2));
    await site.build();
    expect([site.repo.pulls.length, site.state().hold]).toEqual([1, { kind: "ended", how: "closed" }]);
  });

  test("reads that lag behind the bot's own writes change nothing", async () => {
    const site = await conversation(host);
    await site.propose();
    Object.assign(site.github.lag.reads, { runs: 1, refs: 1, pulls: 1 });
    await site.say("/approve");
    for (let sweeps = 0; sweeps < 6 && site.state().hold === null; sweeps++) await site.sweep();
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, ledger: { lost: [] } });
    expect(site.jobs()).toEqual(["plan", "task-T1", "verify", "review-1"]);
  });

  test("a branch named sdlc is named before anything is paid", async () => {
    const site = await conversation(host);
    site.maintainer.push("sdlc", { "notes.md": "n" });
    await site.label();
    site.expectComments("while a branch named `sdlc` exists");
    expect(site.orders).toEqual([]);
    site.maintainer.deleteBranch("sdlc");
    await site.say("/resume");
    site.expectComments("## Spec", "## Plan");
    site.maintainer.push(`${site.state().branch}/notes`, { "notes.md": "n" });
    await site.say("/approve");
    site.expectComments(`named \`${site.state().branch}/notes\``);
    expect(site.jobs()).toEqual(["plan"]);
  });
});

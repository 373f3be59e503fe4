import { describe, expect, test } from "vitest";
import { EMPTY_ROSTER } from "../../../../src/core/roster.ts";
import { proofCheck } from "../../../../src/render/proof-check.ts";
import { bareRules, sha } from "../../../support/bare-rules.ts";
import { conversation, GITHUB_HOSTS, PULL } from "../../../support/conversation.ts";
import { planned, proved, reviewed, SPEC, task, verified } from "../../../support/scripted-worker.ts";

const SURVIVOR = { path: "mine.js", line: 2, change: "`>` becomes `>=`" };
const MUTANTS = { tried: 4, noticed: 3, survivors: [SURVIVOR], untried: 0 };
const DOUBT = { kind: "test_skipped", path: "old.test.js", line: 7, message: "The test totals is skipped." };
const TESTED = () =>
  planned(
    [task("T", ["a.test.js"], { role: "tester", criteria: ["AC1"] }), task("T1", ["a.js"], { criteria: ["AC1"] })],
    { checks: [{ criterion: "AC1", command: "npm test" }] },
    { ...SPEC, criteria: SPEC.criteria.slice(0, 1) },
  );

describe.for(GITHUB_HOSTS)("%s", (host) => {
  async function theirPull(jobs = {}, settings = {}) {
    const site = await conversation(
      host,
      { verify: (order) => proved(order, { mutants: MUTANTS }), ...jobs },
      { settings },
    );
    const head = site.maintainer.push("feature/x", { "mine.js": "mine" });
    site.maintainer.openPull({ head: "feature/x", title: "Mine", body: "As I wrote it." });
    await site.settle();
    const checks = (commit = head) => site.repo.checksAt(commit).filter(({ name }) => name.startsWith("sdlc / "));
    const proofs = (commit = head) => checks(commit).filter(({ name }) => name === "sdlc / proof");
    return Object.assign(site, { head, checks, proofs });
  }

  test("/prove tries someone's pull request with no agent, for writers only, and never a fork's", async () => {
    const site = await theirPull();
    site.repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "x.js": "x" } });
    await site.say("/prove", { by: "stranger" });
    expect(site.orders).toEqual([]);

    await site.say("/prove");
    site.expectComments(/Proof of [0-9a-f]{7}.*\*\*Proven\.\*\* The author's own tests.*3 of 4 mutants.*`mine.js:2`/s);
    expect(site.orders).toMatchObject([
      { phase: "baseline", touches: ["mine.js"], shares: true },
      { phase: "head", touches: ["mine.js"], prove: { check: null } },
    ]);
    expect(site.proofs()).toMatchObject([
      {
        conclusion: "success",
        annotations: [{ path: "mine.js", start_line: 2, message: "No test fails when `>` becomes `>=`." }],
      },
    ]);
    expect(site.checks().filter(({ conclusion }) => conclusion === "success")).toHaveLength(1);

    await site.say("/prove `make check T=1`\n\nThanks!");
    site.expectComments("`make check T=1`");
    expect(site.orders.slice(2)).toMatchObject([{ prove: { check: "make check T=1" } }]);
    await site.say("/prove", { on: 2 });
    site.expectComments("does not run code from a fork");

    site.maintainer.push("feature/x", { "mine.js": "more" });
    await site.sweep();
    expect(site.orders).toHaveLength(3);
  });

  test("/review includes the proof, and its reviewers see the survivors", async () => {
    const site = await theirPull();
    await site.say("/review");
    site.expectComments(/Review of.*passed.*\*\*Proven\.\*\*.*`mine.js:2`: no test fails/s);
    expect(site.orders.at(-1)).toMatchObject({ kind: "review", survivors: [SURVIVOR] });
    expect(site.proofs()).toMatchObject([{ conclusion: "success" }]);
    expect(site.checks().flatMap(({ annotations }) => annotations)).toHaveLength(1);
  });

  test("with prove_pull_requests, each head gets the check and nobody gets a comment", async () => {
    const site = await theirPull({}, { prove_pull_requests: true });
    site.repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "x.js": "x" } });
    await site.say("/approve");
    await site.say("/help");
    const next = site.maintainer.push("feature/x", { "mine.js": "more" });
    await site.settle();
    await site.sweep();
    expect([site.proofs().length, site.proofs(next).length, site.jobs()]).toEqual([1, 1, ["verify", "verify"]]);
    expect([site.unread(), site.state(2)]).toEqual([[], null]);

    await site.say("/review");
    site.expectComments("Review of");
    site.maintainer.push("feature/x", { "mine.js": "again" });
    await site.settle();
    expect(site.jobs().slice(2)).toEqual(["verify", "review-1", "verify"]);
  });

  test("on the bot's own pull request it shows the criteria's evidence, once there is some", async () => {
    const site = await conversation(host, { plan: TESTED }, { settings: { prove_pull_requests: true } });
    await site.propose();
    const held = site.github.actions.hold(({ name }) => name.startsWith("verify"));
    await site.say("/approve");
    await site.say("/prove", PULL);
    site.expectComments("once the change has been verified");
    held.release();
    await site.settle();
    site.expectComments(/\*\*Proven\.\*\*.*proven by `npm test`/s);
    expect(site.repo.checkRuns.filter(({ name }) => name === "sdlc / proof")).toMatchObject([
      { conclusion: "success" },
    ]);
    await site.say("/prove make check", PULL);
    site.expectComments("the checks of its plan");
    expect([site.jobs().at(-1), site.state(2)]).toEqual(["review-1", null]);
  });
});

describe("the rules", () => {
  const theirs = (jobs = {}, settings = {}) =>
    bareRules(jobs, settings).given({
      subject: { branch: "mine", fork: false },
      labelling: null,
      head: sha("mine"),
      mergeBase: sha("main"),
    });
  const reviews = ({ state }) => state.counters.jobs["review-1"] ?? 0;

  test.for([
    ["a doubt", (order) => proved(order, { suspicions: [DOUBT] }), "neutral", "Proven; 1 doubt"],
    ["tests that passed before", (order) => proved(order, {}, { exitCode: 0 }), "neutral", "Checked, but not proven"],
    ["no test", () => verified(0, {}, { proof: { before: null, problem: "No test." } }), "failure", "Not proven"],
    ["a failed set-up", () => verified(1, { name: "setup" }), "failure", "Not proven"],
    ["an action too old to try", () => verified(), "neutral", "Not proven"],
  ])("the check, with %s", ([, verify, conclusion, title]) => {
    const rules = theirs({ verify }).write("/prove").work();
    expect([rules.hold(), proofCheck(rules.state)]).toMatchObject(["reviewed", { conclusion, title }]);
  });

  test("it asks nothing about the base, and needs no place and no money", () => {
    const roster = { ...EMPTY_ROSTER, pipelines: { 7: { status: "working", since: 0, allowanceUsd: 100 } } };
    const rules = theirs({ baseline: () => verified(1) }, { limits: { pipelines: 1 } }).given({ roster });
    expect(rules.say("/prove").state.place).toBeNull();
    expect([rules.work().hold(), rules.state.rounds]).toEqual(["reviewed", []]);
  });

  test("/review during a proof adds the reviewers, and /prove during a review keeps them", () => {
    for (const order of [
      ["/prove", "/review"],
      ["/review", "/prove"],
    ]) {
      const rules = theirs().say(order[0]).say(order[1]).work();
      expect([rules.hold(), reviews(rules), rules.state.counters.jobs.verify]).toEqual(["reviewed", 1, 1]);
    }
  });

  test("another check replaces a run that is under way", () => {
    const rules = theirs().write("/prove").work("verify").say("/prove make check").work();
    expect([rules.state.counters.jobs.verify, rules.said.join()]).toEqual([2, expect.stringContaining("`make check`")]);
  });

  test("it does not pay for a review that had stopped", () => {
    const rules = theirs({ "review-1": () => ({ failure: { kind: "setup", message: "No key." } }) });
    expect(rules.write("/review").work().hold()).toBe("job");
    expect([rules.say("/prove").work().hold(), reviews(rules)]).toEqual(["reviewed", 1]);
  });

  test("a finding of an earlier review can still be dismissed after it", () => {
    const rules = theirs({ "review-1": () => reviewed([{ path: "mine.js" }]) });
    rules.write("/review").work().say("/prove").work().say("/dismiss F1 It cannot happen.");
    expect([rules.state.rounds.at(-1)?.blockers, reviews(rules)]).toEqual([[], 1]);
  });

  test("a pull request that was closed during its proof gets it when it is reopened", () => {
    const rules = theirs({}, { prove_pull_requests: true }).wake();
    const { issue } = rules.facts;
    expect(
      rules
        .given({ issue: { ...issue, state: "closed" } })
        .work()
        .hold(),
    ).toBe("ended");
    expect([rules.given({ issue }).work().hold(), proofCheck(rules.state)?.conclusion]).toEqual([
      "reviewed",
      "success",
    ]);
  });

  test("a halt that follows /review in the same turn is heard, though nobody had asked for the proof", () => {
    const rules = theirs({}, { prove_pull_requests: true }).work().say("/review", "/cancel").work();
    expect([rules.hold(), reviews(rules)]).toEqual(["cancelled", 0]);
  });
});

test("in App mode, Re-run on the proof pays no reviewer", async () => {
  const site = await conversation("app", {}, { settings: { prove_pull_requests: true } });
  site.maintainer.push("feature/x", { "mine.js": "mine" });
  site.maintainer.openPull({ head: "feature/x", title: "Mine" });
  await site.settle();
  site.maintainer.rerequest(site.repo.checkRuns.find(({ name }) => name === "sdlc / proof"));
  await site.settle();
  expect(site.jobs()).toEqual(["verify", "verify"]);
});

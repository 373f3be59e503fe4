import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../../src/core/commands.ts";
import { type Action, actionFor, type HoldName, TABLE } from "../../../src/core/pipeline/table.ts";
import { EMPTY_ROSTER } from "../../../src/core/roster.ts";
import { type BareRules, bareRules, sha } from "../../support/bare-rules.ts";
import { changed, checkRuns, planned, reviewed, SPEC, task, verified } from "../../support/scripted-worker.ts";

const specifying = (more) => bareRules({ "plan.1": () => planned([task("T1", ["a.js"])], {}, { ...SPEC, ...more }) });
const objecting = (settings = {}) => bareRules({ "review-1": () => reviewed([{ path: "a.js" }]) }, settings);
/** Ready, with the minor finding F1 for `/dismiss` to name. */
const passing = (jobs = {}, settings = {}) =>
  bareRules({ "review-1": () => reviewed([{ path: "a.js", severity: "minor" }]), ...jobs }, settings);
const QUESTION = { questions: [{ text: "Which?", options: ["a", "b"], recommendation: "a" }] };
const PART = { title: "Part", summary: "A part." };
const TESTED = () =>
  planned([task("T", ["a.test.js"], { role: "tester" }), task("T1", ["a.js"])], {
    checks: [{ criterion: "AC1", command: "npm test" }],
  });
const SUSPICION = { kind: "fewer_tests", path: null, line: null, message: "Fewer tests run." };

const BACKLOG = {
  ref: "backlog",
  url: null,
  issues: [{ number: 5, title: "A" }],
  leftOut: 0,
  likelyCost: { usd: 1, tokens: 0 },
};
const auditing = () => bareRules({}, {}, "audit-1").given({ backlog: BACKLOG, labelling: null }).say("/audit");
const SUB_ISSUE = { id: "2", nodeId: "I_2", title: "Part", isOpen: true, blockedBy: [] };

/** Each hold, reached as a pipeline would reach it. */
const REACH: Record<HoldName, () => BareRules> = {
  working: () => passing().build().say("/fix Rename it."),
  queued: () => {
    const full = { ...EMPTY_ROSTER, pipelines: { 7: { status: "working", since: 0, allowanceUsd: 1 } } };
    return passing({}, { limits: { pipelines: 1 } })
      .build()
      .given({ roster: full })
      .say("/review");
  },
  questions: () => specifying(QUESTION).work(),
  split: () => specifying({ split: [PART, PART] }).work(),
  spec: () => bareRules({}, { approvals: ["spec"] }).work(),
  plan: () => passing().build().say("/revise Smaller.").work(),
  baseline: () =>
    bareRules({ "baseline.2": () => verified(1) })
      .work()
      .given({ base: { branch: "main", commit: sha("moved") } })
      .build(),
  task_question: () => bareRules({ "task-T1.1": () => changed({ "a.js": "a" }, { status: "blocked" }) }).build(),
  checks: () =>
    bareRules({ plan: TESTED, red: (order) => verified(0, {}, { checks: checkRuns(order, { exitCode: 0 }) }) }).build(),
  iteration: () => objecting({ approvals: ["plan", "iteration"] }).build(),
  suspicions: () => passing({ verify: () => verified(0, {}, { suspicions: [SUSPICION] }) }).build(),
  requests: () =>
    passing({ "task-T1.2": () => changed({}) })
      .build()
      .say("/fix Rename it.")
      .work(),
  pick: () => passing().work().say("/variants 2").work(),
  audit: auditing,
  audited: () => auditing().say("/approve").work(),
  phases: () =>
    bareRules()
      .given({ subIssues: [SUB_ISSUE] })
      .wake()
      .say("/split"),
  cost: () => bareRules({ "review-1": () => ({ failure: { kind: "cost", message: "Out." } }) }).build(),
  iterations: () => objecting({ limits: { iterations: 1 } }).build(),
  stalled: () => objecting().build(),
  unfixable: () => {
    // No agent can make up for reviewers that the settings no longer ask for.
    const rules = bareRules(
      { "review-2": () => ({ failure: { kind: "setup", message: "No key." } }) },
      { limits: { reviewers: 2 } },
    );
    rules.build().config.limits.reviewers = 1;
    return rules.wake();
  },
  job: () => bareRules({ "verify.1": () => ({ failure: { kind: "setup", message: "No sandbox." } }) }).build(),
  ci: () =>
    passing({}, { limits: { ci_fixes: 0 } })
      .build()
      .ci(["e2e"])
      .wake(),
  merge: () =>
    passing()
      .build()
      .given({ conflicts: true, base: { branch: "main", commit: sha("moved") } })
      .work(),
  implemented: () => specifying({ already_implemented: [{ path: "a.js", line: 1, note: "Here." }] }).work(),
  unchanged: () =>
    bareRules({ "task-T1.1": () => changed({}) })
      .build()
      .say("/approve"),
  branch_blocked: () => bareRules().given({ inTheWay: "sdlc" }).wake(),
  base_missing: () => bareRules().given({ missingBase: "develop" }).wake(),
  branch_deleted: () => passing().build().given({ head: null }).wake(),
  refused: () => passing().build().say("/fix Rename it.").endJobs().given({ branchRefusal: "A ruleset." }).wake(),
  crashed: () => {
    const rules = passing().build();
    const { agreed } = rules.state;
    rules.state.agreed = null;
    rules.say("/fix Rename it.").state.agreed = agreed;
    return rules;
  },
  paused: () => passing().build().say("/fix Rename it.", "/pause"),
  cancelled: () => passing().build().say("/cancel"),
  ready: () =>
    passing()
      .given({ issue: { title: "Add a", body: "", author: "stranger", state: "open" } })
      .build(),
  reviewed: () =>
    passing()
      .given({ subject: { branch: "mine", fork: false }, labelling: null, head: sha("mine"), mergeBase: sha("main") })
      .write("/review")
      .work()
      .given({ mergeBase: null }),
  ended: () => {
    const rules = passing().build();
    return rules.given({ pull: { ...rules.facts.pull, state: "closed" } }).wake();
  },
};

const WORDS = {
  base: "other",
  variants: "2",
  pick: "1",
  audit: "bug",
  answer: "b",
  revise: "Other.",
  fix: "Other.",
  dismiss: "F1 fine",
  remember: "Cents.",
  forget: "L1",
};
const posted = ({ effects }: BareRules) =>
  effects.flatMap((effect) => (effect.kind === "comment" ? effect.message : []));
const refusals = (rules: BareRules) => posted(rules).flatMap(({ answer }) => answer?.about ?? []);
const decisions = ({ readUpTo, counters, updatedAt, readReviews, ...rest }) => rest;

/** What a person can see of each action. */
const DONE: Record<Action, (rules: BareRules, before) => void> = {
  approve: (rules, before) => expect(rules.state.hold).not.toEqual(before.hold),
  release_ci: ({ state }, before) =>
    expect([state.holdCi, state.commits.length]).toEqual([false, before.commits.length + 1]),
  answer: ({ state }) => expect(state.directions.at(-1)).toContain("answered: b"),
  revise: ({ state }) =>
    expect([state.proposal.revises.requests.at(-1), state.halted]).toEqual(["maintainer: Other.", null]),
  base: ({ state }, before) => expect([state.chosenBase, state.halted]).toEqual(["other", before.halted]),
  split: ({ state }, before) => {
    const isAccepted = before.epic || before.hold.subject === "split";
    expect([Boolean(state.epic), state.proposal?.mustSplit]).toEqual(isAccepted ? [true, undefined] : [false, true]);
  },
  variants: ({ state }) => expect([state.variants.directions.length, state.proposal]).toEqual([2, null]),
  pick: (rules) => expect([rules.state.branch, rules.hold()]).toEqual(["sdlc/1-add-a-v1", "ready"]),
  audit: (rules) =>
    expect([rules.state.audit.label, rules.said]).toEqual(["bug", [expect.stringContaining("likely cost")]]),
  fix: ({ state }, before) => expect([state.requests.at(-1).text, state.halted]).toEqual(["Other.", before.halted]),
  dismiss: ({ state }, before) => expect([state.findings, state.halted]).toEqual([[], before.halted]),
  review: ({ state }) => expect([state.evidence.verified, state.halted]).toEqual([null, null]),
  add_review: ({ state }) => expect(state.proving.withReview).toBe(true),
  prove: (rules, before) => {
    if (before.mode === "review") expect(rules.wanted()).toEqual(["verify.2"]);
    else expect([rules.said, rules.state.halted]).toEqual([[expect.stringMatching(/proof/i)], before.halted]);
  },
  pause: (rules, before) => {
    expect([rules.state.halted, rules.state.hold.kind]).toEqual(["paused", "stopped"]);
    expect(rules.state.batches).toEqual(before.batches);
  },
  cancel: (rules) => expect([rules.hold(), rules.wanted()]).toEqual(["cancelled", []]),
  resume: (rules, before) => {
    expect(rules.state).toMatchObject({ halted: null, fault: null, setbacks: [] });
    // Either it goes on, or it says again why not.
    if (rules.state.hold?.stop?.cause === before.hold.stop?.cause && before.hold.kind === "stopped")
      expect(rules.said.join()).toContain("**Stopped.**");
  },
  drop_revision: (rules) => expect([rules.state.proposal, rules.hold()]).toEqual([null, "ready"]),
  drop_or_rerun: (rules) => expect([rules.state.proposal, rules.hold()]).toEqual([null, "ready"]),
  rerun_baseline: (rules) => expect(rules.wanted()).toEqual(["baseline.3"]),
  restart: (rules) =>
    expect([rules.state.branch, rules.wanted()]).toEqual(["sdlc/1-add-a-2", ["plan.2", "baseline.2"]]),
  report: (rules) => expect(rules.said).toEqual([expect.stringMatching(/Stage: |Applies now/)]),
  lesson: ({ effects }) => expect(effects.filter(({ kind }) => kind === "lesson")).toHaveLength(1),
};

describe.for(Object.keys(TABLE) as HoldName[])("under the hold %s", (hold) => {
  const row = TABLE[hold];
  function reach() {
    const rules = REACH[hold]();
    expect(rules.hold()).toBe(hold);
    return { rules, before: structuredClone(rules.state) };
  }

  test("a wake with no news does nothing", () => {
    const { rules, before } = reach();
    expect([rules.wake().effects, rules.state]).toEqual([[], before]);
  });

  test.for(COMMANDS)("/%s", (command) => {
    const { rules, before } = reach();
    const action = actionFor(before, command);
    rules.say(`/${command} ${WORDS[command] ?? ""}`);
    if (!action) expect([refusals(rules), decisions(rules.state)]).toEqual([["not_now"], decisions(before)]);
    else if (action === "dismiss" && before.findings.length === 0) expect(refusals(rules)).toEqual(["bad_dismissal"]);
    else {
      expect(refusals(rules)).toEqual([]);
      DONE[action](rules, before);
    }
  });

  test("every reply that it suggests is accepted, and it suggests one unless none is needed", () => {
    const { rules } = reach();
    const suggested = [...[...rules.said, rules.status()].join().matchAll(/`(\/[^`]+)`/g)].map(([, reply]) => reply);
    expect(suggested.length === 0).toBe(["working", "queued", "merge", "phases", "audited"].includes(hold));
    for (const reply of suggested)
      expect(refusals(reach().rules.say(reply.replace("…", hold === "pick" ? "1" : "So."))), reply).toEqual([]);
  });

  test("unless it is over, /cancel and closing both leave nothing running", () => {
    const closed = reach().rules;
    closed.given({ issue: { ...closed.facts.issue, state: "closed" } }).wake();
    expect([closed.hold(), closed.wanted()]).toEqual(["ended", []]);
    const cancelled = reach().rules.say("/cancel").work();
    expect([cancelled.hold(), cancelled.state.place]).toEqual([
      ["reviewed", "audited", "ended"].includes(hold) ? hold : "cancelled",
      null,
    ]);
  });

  test.for(["labelled", "unlabelled"] as const)("%s", (event) => {
    const { rules, before } = reach();
    const labelling =
      event === "labelled" && before.mode === "build" ? { ...rules.facts.labelling, id: "second" } : null;
    rules.given({ labelling }).wake();
    if (row[event]) DONE[row[event]](rules, before);
    else expect({ ...decisions(rules.state), labelEvent: "" }).toEqual({ ...decisions(before), labelEvent: "" });
  });

  test("pushed", () => {
    const { rules, before } = reach();
    rules.given({ head: sha("pushed"), pushedFiles: ["b.js"] }).wake();
    if (row.pushed === "prove") {
      expect(rules.state).toEqual(before);
      rules.config.prove_pull_requests = true;
      rules.wake();
    }
    if (!row.pushed) expect(rules.state).toEqual(before);
    else if (before.commits.length === 0) expect(rules.state.branch).toBe(`${before.branch}-new`);
    else {
      expect(rules.state).toMatchObject({ evidence: { verified: null }, halted: before.halted });
      expect(rules.state.commits.at(-1).sha).toBe(sha("pushed"));
    }
  });

  test("base_changed", () => {
    const { rules, before } = reach();
    const base = { branch: "release/2", commit: sha("release") };
    rules.given({ base, missingBase: undefined, mergeBase: base.commit }).wake();
    expect([rules.state.base, rules.state.halted]).toEqual([row.base_changed ? base : before.base, before.halted]);
  });

  test("branch_deleted", () => {
    const { rules, before } = reach();
    rules.given({ head: null }).wake();
    if (!row.branch_deleted || before.commits.length === 0) expect(rules.state).toEqual(before);
    else expect([rules.state.hold.kind, rules.wanted(), rules.facts.head]).toEqual(["stopped", [], null]);
  });

  test("job_ended", () => {
    const { rules } = reach();
    const job = { id: "red.9", work: { kind: "verify", phase: "red" }, commit: sha("main"), wanted: true, key: "late" };
    rules.state.batches.push({
      id: "1-99",
      at: rules.now,
      run: null,
      jobs: [{ ...job, share: { usd: 0, tokens: 0 } }],
    });
    rules.endJobs().wake();
    expect([rules.wanted().includes(job.id), rules.state.red?.key === "late"]).toEqual([
      row.job_ended === "keep",
      row.job_ended === "take",
    ]);
  });
});

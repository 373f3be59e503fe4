import { startsOnPull } from "../commands.ts";
import type { Config } from "../config/schema.ts";
import { NO_GRANT } from "../epic.ts";
import { isAudit, issueOf } from "../pipeline-id.ts";
import { refusalOf } from "./authority.ts";
import { keptBase } from "./base.ts";
import type { Facts } from "./facts.ts";
import { freshProposal } from "./stages/propose.ts";
import { STATE_VERSION, type State } from "./state.ts";
import { noEvidence, type Turn } from "./turn.ts";
import { spentOnAttempt } from "./view.ts";

/** Who labelled the issue, if that counts as a request. */
export function authorisedLabeller({ labelling, writers, issue }: Facts): string | null {
  return issue.state === "open" && labelling?.by && writers.includes(labelling.by) ? labelling.by : null;
}

export function branchName(id: string, title: string): string {
  const words =
    title
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const slug = `${words.join("-")}-`.slice(0, 41).replace(/-[^-]*$/, "");
  return `sdlc/${id}-${slug || "change"}`;
}

export function pipelineOfBranch(name: string | null | undefined): string | null {
  return /^sdlc\/(\d+)-/.exec(name ?? "")?.[1] ?? null;
}

/** Null unless a person who may, or a setting, has asked for a pipeline. */
export function startPipeline(id: string, facts: Facts, config: Config, now: number): State | null {
  if (isAudit(id)) return startAudit(id, facts, now);
  if (facts.subject) return startReview(id, facts, config, now);
  const by = authorisedLabeller(facts) ?? starterOfPhase(facts);
  if (!by || !facts.base) return null;
  const state = startBuild(blank(id, by, facts.base, now), facts);
  // The bot puts a phase's label on, and only a later removal counts.
  const ofEpic = facts.mandate?.terms && { chosenBase: keptBase(facts, config), unlabelledAt: facts.unlabelledAt ?? 0 };
  return { ...state, ...asPhase(state, facts), ...ofEpic, readUpTo: { [id]: facts.comments.at(-1)?.id ?? 0 } };
}

/** Who accepted the split, if this issue's turn has come. */
export function starterOfPhase({ mandate, issue }: Pick<Facts, "mandate" | "issue">): string | null {
  const terms = mandate?.terms;
  return terms && terms.grant.serial > NO_GRANT.serial && !terms.halted && issue.state === "open" ? terms.by : null;
}

/** A phase is trusted no more than its epic is, and no label vouches for what a stranger has written in it since. */
function asPhase(state: State, facts: Facts): Partial<State> {
  const terms = facts.mandate?.terms;
  if (!terms) return {};
  const isStrangers = !terms.isOurs && !isWriter(facts, facts.issue.author);
  return {
    holdCi: terms.holdCi || ((isStrangers || Boolean(facts.fresh?.linksToStranger)) && facts.startsCi),
    changedAfterLabel: state.changedAfterLabel || terms.changedAfterLabel || isStrangers,
  };
}

/** Any command for it makes its state, so that each is carried out or answered once, as any later one would be. */
function startAudit(id: string, { commands: [asked], subject, base }: Facts, now: number): State | null {
  if (!asked?.comment || subject || !base) return null;
  return {
    ...blank(id, asked.by, base, now),
    mode: "audit",
    issue: { title: "Backlog audit", body: "" },
    hold: { kind: "audited" },
    readUpTo: { [issueOf(id)]: asked.comment.id - 1 },
  };
}

/** The earlier attempts, and the one that is ending. */
export function attemptsSoFar(state: State): State["earlier"] {
  return [...state.earlier, { branch: state.branch, pull: state.pull?.number ?? null, spent: spentOnAttempt(state) }];
}

/** A new attempt, from the issue as it is now. The conversation, the bill and the numbering of jobs go on. */
export function startAgain(
  { state, facts, config, now }: Turn,
  by: string,
  { byCommand }: { byCommand: boolean },
): void {
  const { readUpTo, readReviews, presses, batches, ledger, place, statusComment, shown, stageLabel, outbox } = state;
  const earlier = attemptsSoFar(state);
  const fresh = startBuild(blank(state.id, by, facts.base ?? state.base, now), facts);
  Object.assign(fresh, asPhase(fresh, facts));
  const next: State = {
    ...fresh,
    ...{ earlier, readUpTo, readReviews, presses, batches, ledger, place, statusComment, shown, stageLabel, outbox },
    started: { by, at: state.started.at },
    labelEvent: state.labelEvent,
    defaultBranch: state.defaultBranch,
    chosenBase: keptBase(facts, config),
    branch: `${fresh.branch}-${earlier.length + 1}`,
    counters: { ...state.counters, proposal: 1 },
    // Nothing says whether a stranger's text changed after the command.
    changedAfterLabel: fresh.changedAfterLabel || (byCommand && !isWriter(facts, facts.issue.author)),
  };
  for (const key of ["reading", "epic", "variants"] as const) delete state[key];
  Object.assign(state, next);
}

function isWriter({ writers }: Facts, login: string | null): boolean {
  return login !== null && writers.includes(login);
}

function startBuild(state: State, facts: Facts): State {
  const { issue, labelling, fresh } = facts;
  const title = fresh?.reading.title ?? issue.title;
  const editors = labelling?.editorsSince ?? [];
  const subIssues = facts.mandate?.terms ? [] : (facts.subIssues ?? []);
  const found = subIssues.some(({ isOpen }) => isOpen) && {
    subIssues: subIssues.map(({ id, title }) => ({ id, title })),
  };
  return {
    ...state,
    issue: { title, body: fresh?.description ?? issue.body },
    ...(fresh && { reading: structuredClone(fresh.reading) }),
    labelEvent: labelling?.id ?? "",
    changedAfterLabel: Boolean(fresh?.changedAfterLabel) || editors.some((login) => !isWriter(facts, login)),
    holdCi: (!isWriter(facts, issue.author) || Boolean(fresh?.linksToStranger)) && facts.startsCi,
    proposal: { ...freshProposal(1), ...found },
    branch: branchName(state.id, title),
  };
}

/** Someone's own pull request is proved, and with `/review` also reviewed and judged. Nothing in it is changed. */
function startReview(id: string, facts: Facts, config: Config, now: number): State | null {
  const { subject, commands, comments, issue, base, head, mergeBase } = facts;
  if (!subject || subject.fork || issue.state !== "open" || !base || !head || !mergeBase) return null;
  const last = commands.at(-1);
  const asked = last?.comment && startsOnPull(last.command) && !refusalOf(last, config) ? last : null;
  if (!asked && !provesUnasked(facts, config)) return null;
  return {
    ...blank(id, asked?.by ?? "", { branch: base.branch, commit: mergeBase }, now),
    mode: "review",
    issue: { title: issue.title, body: issue.body },
    // The first turn then takes the command as it would any later one.
    hold: asked && { kind: "reviewed" },
    readUpTo: { [id]: asked?.comment ? asked.comment.id - 1 : (comments.at(-1)?.id ?? 0) },
    branch: subject.branch,
    commits: [{ sha: head, task: null, files: null }],
    ...(facts.pullFiles && { pullFiles: facts.pullFiles }),
  };
}

export function provesUnasked({ subject }: Pick<Facts, "subject">, config: Config): boolean {
  return config.prove_pull_requests && subject !== null && !subject.fork && !pipelineOfBranch(subject.branch);
}

function blank(id: string, by: string, base: State["base"], now: number): State {
  return {
    version: STATE_VERSION,
    id,
    mode: "build",
    proving: { check: null, withReview: false, answerOn: null },
    issue: { title: "", body: "" },
    started: { by, at: now },
    earlier: [],
    labelEvent: "",
    readUpTo: {},
    readReviews: [],
    presses: [],
    changedAfterLabel: false,
    holdCi: false,
    proposal: null,
    agreed: null,
    checks: [],
    approvals: [],
    accepted: [],
    returned: [],
    disputes: [],
    survivorAnswers: [],
    regressions: [],
    directions: [],
    defaultBranch: base.branch,
    base,
    branch: "",
    commits: [],
    tasks: [],
    batches: [],
    setbacks: [],
    ledger: { usage: [], lost: [] },
    place: null,
    raised: {},
    baseline: null,
    red: null,
    evidence: noEvidence(),
    findings: [],
    requests: [],
    dismissed: [],
    rounds: [],
    patienceFrom: 0,
    polished: false,
    ci: { fixes: 0, tried: null, excused: null },
    mergeTried: null,
    merge: null,
    halted: null,
    fault: null,
    deferredUntil: null,
    dispatchFailsSince: null,
    issueIs: "open",
    pullEnded: null,
    hold: null,
    pull: null,
    pullMissed: false,
    pullLink: null,
    statusComment: null,
    shown: { spec: [], plan: [] },
    stageLabel: null,
    counters: { jobs: {}, batch: 0, effect: 0, finding: 0, proposal: 1 },
    outbox: [],
    lease: null,
    updatedAt: now,
  };
}

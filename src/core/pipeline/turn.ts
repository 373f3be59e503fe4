import type { Config } from "../config/schema.ts";
import type { Change } from "../jobs/result.ts";
import { issueOf } from "../pipeline-id.ts";
import type { Effect, Message } from "./effects.ts";
import type { Facts } from "./facts.ts";
import type { Batch, Hold, Job, State } from "./state.ts";
import { allJobsIn, branchHead, currentCommit, SETUP_FAILED } from "./view.ts";

export interface CommitRequest {
  key: string;
  parent: string;
  changes: Change[];
  /** Makes it a merge commit, whose `changes` apply to `onto`. `from` is the common ancestor. */
  merge?: { onto: string; from: string };
  /** Adds the spec and plan of this state, as files in `folder`. */
  documents?: { folder: string; state: State };
  /** Untrusted text, to be made safe by whoever writes the message. */
  title: string;
  body: string;
  holdCi: boolean;
}

/** A private copy of the state that the rules change, and their reasons for doing so. */
export interface Draft {
  state: State;
  reasons: string[];
}

/** Something that the rules need and the facts do not hold yet. `ci` brings the pull request's mergeability too. */
export type Lack =
  | { kind: "commit"; request: CommitRequest }
  | { kind: "roster" }
  | { kind: "ci"; withLogs: boolean }
  | { kind: "tip"; branch: string }
  | { kind: "backlog"; label: string | null };

/** `from` is null for a new branch. With `from` equal to `to`, it only asserts where the branch is. */
export interface BranchMove {
  branch: string;
  from: string | null;
  to: string;
}

export interface Turn extends Draft {
  /** The state as the turn found it. */
  stored: State;
  facts: Facts;
  config: Config;
  now: number;
  /** The hold that people have been told of. Any other that needs them is announced when the turn ends. */
  shown: Hold | null;
  /** Once set, the turn's result is thrown away. */
  lacks: Lack | null;
  /** Set when the work branch is missing. `restored`: a person resumed in this turn, which puts it back. */
  branch: "deleted" | "restored" | null;
  /** The branch that `facts.head` is about, and where the bot had left it. */
  known: { branch: string; head: string | null };
  /** Of the branches that this turn has left for another. */
  moves: BranchMove[];
}

export function newTurn(stored: State, facts: Facts, config: Config, now: number): Turn {
  const state = structuredClone(stored);
  const branches = { branch: null, known: { branch: state.branch, head: branchHead(state) }, moves: [] };
  return { state, stored, reasons: [], facts, config, now, shown: state.hold, lacks: null, ...branches };
}

/** What the work branch needs, if anything. */
export function branchMove({ state, known, facts, branch }: Turn): BranchMove | null {
  const to = branchHead(state);
  if (!to || facts.branchRefusal || state.mode === "review") return null;
  const from = state.branch === known.branch ? facts.head : null;
  return to !== known.head || branch === "restored" ? { branch: state.branch, from, to } : null;
}

/** Null when there is no such branch. Until it has been looked up, the turn's result is thrown away. */
export function tipOf(turn: Turn, branch: string): string | null {
  const tip = turn.facts.tips?.get(branch);
  if (tip === undefined) turn.lacks ??= { kind: "tip", branch };
  return tip ?? null;
}

export function emit({ state }: Draft, effect: Effect): void {
  const refreshes = effect.kind === "status" || effect.kind === "pull";
  if (refreshes && state.outbox.some((pending) => pending.effect.kind === effect.kind)) return;
  state.outbox.push({ key: `${state.id}-${++state.counters.effect}`, effect });
}

export function say(draft: Draft, message: Message, on = issueOf(draft.state.id)): void {
  emit(draft, { kind: "comment", on, message });
}

/** Withdraws the orders of the jobs that `which` picks, and cancels each run that has no wanted job left. */
export function withdraw(draft: Draft, which: (job: Job) => boolean): void {
  for (const batch of draft.state.batches) {
    const withdrawn = batch.jobs.filter((job) => job.wanted && which(job));
    if (withdrawn.length === 0) continue;
    for (const job of withdrawn) job.wanted = false;
    draft.reasons.push(`withdrew ${withdrawn.map(({ id }) => id).join(", ")}`);
    unwantNext(batch);
    if (batch.run && !batch.jobs.some((job) => job.wanted)) emit(draft, { kind: "cancel", run: batch.run });
  }
}

/** For a halt. A task that has ended would be on the branch by now, had its run not gone on, so it is kept. */
export function withdrawUnfinished(turn: Turn): void {
  const wentOn = turn.stored.batches.flatMap((batch) => (batch.next ? allJobsIn(batch).map(({ id }) => id) : []));
  withdraw(turn, ({ id, work }) => !(work.kind === "task" && wentOn.includes(id) && turn.facts.ended.has(id)));
}

/** Gives up the jobs that a run was expected to go on to, and cancels it if they are all that it has left to do. */
export function dropNext(turn: Turn, batch: Batch): void {
  unwantNext(batch);
  const isIdle = !batch.jobs.some(({ wanted }) => wanted) && batch.jobs.some(({ id }) => !turn.facts.ended.has(id));
  if (batch.run && isIdle) emit(turn, { kind: "cancel", run: batch.run });
}

/** They may have started, so they too are waited for, to learn what they cost. */
function unwantNext(batch: Batch): void {
  batch.jobs.push(...(batch.next ?? []).map((job) => ({ ...job, wanted: false })));
  delete batch.next;
}

/** Until the commit exists its parent stands in, and the turn's result is thrown away. */
export function requestCommit(turn: Turn, request: Omit<CommitRequest, "parent" | "holdCi">): string {
  const parent = currentCommit(turn.state);
  const sha = turn.facts.commits.get(request.key);
  if (!sha) turn.lacks ??= { kind: "commit", request: { ...request, parent, holdCi: turn.state.holdCi } };
  return sha ?? parent;
}

export function moveHead(draft: Draft, commit: State["commits"][number]): void {
  draft.state.commits.push(commit);
  forgetHead(draft);
}

/** Evidence, and a failure to merge or to set up, belong to one head on one base. */
export function forgetHead(draft: Draft): void {
  const { state } = draft;
  state.evidence = noEvidence();
  state.setbacks = state.setbacks.filter(
    ({ final, work, message }) => !final && (work === "baseline" || !message.startsWith(SETUP_FAILED)),
  );
  withdraw(draft, ({ work }) => (work.kind === "verify" && work.phase === "head") || work.kind === "review");
}

export function noEvidence(): State["evidence"] {
  return { verified: null, published: false, judged: "no", reviews: [] };
}

/** Has the same evidence judged once more, which does not count as another round. */
export function judgeAgain({ evidence }: State): void {
  if (evidence.judged === "yes") evidence.judged = "again";
}

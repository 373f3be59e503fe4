import type { Config } from "../config/schema.ts";
import type { Change } from "../jobs/result.ts";
import type { Effect, Message } from "./effects.ts";
import type { Facts } from "./facts.ts";
import type { Job, State, Stop } from "./state.ts";
import { currentCommit } from "./view.ts";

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

export interface Turn extends Draft {
  facts: Facts;
  config: Config;
  now: number;
  /** The first commit that the rules asked for and the facts do not hold yet. */
  missingCommit: CommitRequest | null;
  needsRoster: boolean;
  /** A person resumed in this turn, which puts a deleted branch back. */
  restoresBranch: boolean;
}

export function emit({ state }: Draft, effect: Effect): void {
  const refreshes = effect.kind === "status" || effect.kind === "pull";
  if (refreshes && state.outbox.some((pending) => pending.effect.kind === effect.kind)) return;
  state.outbox.push({ key: `${state.id}-${++state.counters.effect}`, effect });
}

export function say(draft: Draft, message: Message, on = draft.state.id): void {
  emit(draft, { kind: "comment", on, message });
}

export function stop(draft: Draft, why: Stop): void {
  draft.state.hold = { kind: "stopped", stop: why };
  draft.reasons.push(`stopped: ${why.cause}`);
  say(draft, { type: "stopped" });
}

/** Withdraws the orders of the jobs that `which` picks, and cancels each run that has no wanted job left. */
export function withdraw(draft: Draft, which: (job: Job) => boolean): void {
  for (const batch of draft.state.batches) {
    const withdrawn = batch.jobs.filter((job) => job.wanted && which(job));
    for (const job of withdrawn) job.wanted = false;
    if (batch.run && withdrawn.length > 0 && !batch.jobs.some((job) => job.wanted)) {
      emit(draft, { kind: "cancel", run: batch.run });
    }
  }
}

/** Until the commit exists its parent stands in, and the turn's result is thrown away. */
export function requestCommit(turn: Turn, request: Omit<CommitRequest, "parent" | "holdCi">): string {
  const parent = currentCommit(turn.state);
  const sha = turn.facts.commits.get(request.key);
  if (!sha) turn.missingCommit ??= { ...request, parent, holdCi: turn.state.holdCi };
  return sha ?? parent;
}

/** A verdict belongs to one commit, so a new head starts with no evidence. */
export function moveHead(draft: Draft, commit: State["commits"][number]): void {
  const { state } = draft;
  state.commits.push(commit);
  state.evidence = noEvidence();
  withdraw(draft, ({ work }) => (work.kind === "verify" && work.phase === "head") || work.kind === "review");
  const { hold } = state;
  const waitedOnOldHead = hold?.kind === "waiting" && (hold.subject === "suspicions" || hold.subject === "requests");
  const mendedByPush = hold?.kind === "stopped" && (hold.stop.cause === "merge" || hold.stop.cause === "ci");
  if (hold?.kind === "ready" || waitedOnOldHead || mendedByPush) state.hold = null;
}

export function noEvidence(): State["evidence"] {
  return { verified: null, published: false, reviews: [] };
}

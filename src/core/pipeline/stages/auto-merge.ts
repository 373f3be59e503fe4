import { sameJson } from "../../revision.ts";
import type { MergeWait, State } from "../state.ts";
import { emit, type Turn } from "../turn.ts";
import { branchHead, verdictOf } from "../view.ts";

// A merge cannot be undone. It is made only by a turn that changes nothing else, after the pipeline has rested for the
// grace time, on a reading in which everything says yes. Nothing is left with GitHub's own auto-merge, which would
// not see a halt.

/** A merge that has not been sent this long after its reading began is decided afresh. */
const READING_LASTS_MS = 30_000;

export function considerMerging(turn: Turn): void {
  const { state, stored, facts, config, now } = turn;
  const head = branchHead(state);
  const method = state.hold?.kind === "ready" && state.pull && !state.holdCi && config.auto_merge;
  if (state.mergeTried && !(method && state.mergeTried === head && state.base.branch === stored.base.branch)) {
    state.mergeTried = null;
    turn.reasons.push("the merge is called off");
    if (!state.pullEnded) emit(turn, { kind: "call_off_merge" });
  }

  const graceMs = config.limits.merge_grace_seconds * 1000;
  const waitsFor = method ? (state.mergeTried ? "github" : (obstacle(turn) ?? "grace")) : undefined;
  state.merge = waitsFor ? { waitsFor, graceMs } : null;
  if (!sameJson(state.merge, stored.merge))
    turn.reasons.push(waitsFor ? `the merge waits for ${waitsFor}` : "no merge");

  const rested = turn.reasons.length === 0 && now >= stored.updatedAt + graceMs;
  if (!method || !head || waitsFor !== "grace" || !rested || !allSaysYes(turn)) return;
  state.mergeTried = head;
  state.merge = { waitsFor: "github", graceMs };
  turn.reasons.push("merging");
  const viaQueue = facts.mergeability?.hasQueue ?? false;
  emit(turn, { kind: "merge", commit: head, method, viaQueue, until: facts.readAt + READING_LASTS_MS });
}

/** When to look at the pipeline again although no event may come. */
export function nextLook({ merge, updatedAt }: State): number | null {
  return merge?.waitsFor === "grace" ? updatedAt + merge.graceMs : null;
}

/** What is known to stand in the way, and ends with an event. */
function obstacle({ state, stored, facts: { ci, mergeability, startsCi } }: Turn): MergeWait | null {
  const verdict = verdictOf(state);
  if (!verdict || verdict.counts.major > 0 || verdict.hurried) return "person";
  if (ci?.commit !== branchHead(state)) return null;
  if (ci.pending || ci.failures.length > 0) return "ci";
  // In the turn that makes it ready, GitHub has yet to hear of that, and of the gate.
  if (stored.hold?.kind !== "ready" || !mergeability) return null;
  if (mergeability.draft) return "draft";
  if (mergeability.rules === "blocked") return "rules";
  // What GITHUB_TOKEN queues starts no workflow, and would hold up the queue for everyone.
  if (mergeability.hasQueue && !startsCi) return "queue";
  // Where commit statuses cannot be read, GitHub's summary of them has to do.
  return ci.partial && mergeability.rules === "unstable" ? "ci" : null;
}

function allSaysYes({ state, facts: { ci, mergeability: pull } }: Turn): boolean {
  const head = branchHead(state);
  const same = ci?.commit === head && pull?.head === head && pull.base === state.base.branch;
  return same && pull.open && pull.conflicts === false && pull.rules !== "unknown";
}

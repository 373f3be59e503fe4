import type { Ci } from "../facts.ts";
import type { State } from "../state.ts";
import { act, held, type Step, stopped } from "../step.ts";
import { judgeAgain, requestCommit, type Turn } from "../turn.ts";
import { branchHead, isRunning, setbacksOf } from "../view.ts";
import { CI_RELEASE } from "./approval.ts";
import { CI_NOTE, closeEmptyRepair, isCiNote, routeNote } from "./route-faults.ts";

// After the gate: the repository's own CI, and conflicts with the base. CI that is pending is never waited for.

/** The base commit that the head conflicts with, if it does. */
export function conflictOf({ state, facts }: Turn): string | null {
  const { base, head } = facts;
  if (state.mode !== "build" || !base || head !== branchHead(state) || base.commit === state.base.commit) return null;
  // While GitHub is working it out again, a conflict that the bot has already met is taken to be still there.
  const conflicts = facts.conflicts ?? setbacksOf(state, { kind: "merge", onto: base.commit }).length > 0;
  return conflicts ? base.commit : null;
}

/** For a head that has passed the gate. */
export function finishStep(turn: Turn): Step {
  const { state, config } = turn;
  const head = branchHead(state);
  const release = state.holdCi && state.approvals.find(({ subject }) => subject === CI_RELEASE);
  if (release) return act(`CI released by ${release.by}`, () => releaseCi(turn, release.by));

  const mayFix = state.ci.tried !== head && state.ci.fixes < config.limits.ci_fixes;
  const excused = state.ci.excused === head;
  const ci = ciOfHead(turn, { withLogs: mayFix && !excused });
  const failures = excused ? [] : (ci?.failures ?? []);
  if (failures.length === 0) return held({ kind: "ready" });
  if (!mayFix) return stopped({ cause: "ci", names: failures.map(({ name }) => name) });
  return act("the repository's CI failed", () => fixCi(state, failures));
}

/** A fix that has not started, or that ended in a question, is needless once the same commit has passed. */
export function needlessFixStep(turn: Turn): Step | null {
  const { state } = turn;
  const waiting = state.tasks.filter(
    ({ id, repair }) => repair?.notes.some(isCiNote) && !isRunning(state, { kind: "task", task: id }),
  );
  const ci = waiting.length > 0 && state.ci.tried === branchHead(state) && ciOfHead(turn, { withLogs: false });
  if (!ci || ci.pending || ci.failures.length > 0) return null;
  return act("the repository's CI passed after all", () => {
    for (const task of waiting) {
      if (task.repair) task.repair.notes = task.repair.notes.filter((note) => !isCiNote(note));
      closeEmptyRepair(state, task);
    }
  });
}

/** Null when there is none to read, as for a commit of this very turn. Until it has been read, the turn's result is thrown away. */
function ciOfHead(turn: Turn, { withLogs }: { withLogs: boolean }): Ci | null {
  const { ci, head } = turn.facts;
  if (head !== branchHead(turn.state)) return null;
  if (ci === undefined) turn.lacks ??= { kind: "ci", withLogs };
  return ci?.commit === branchHead(turn.state) ? ci : null;
}

function fixCi(state: State, failures: Ci["failures"]): void {
  state.ci = { ...state.ci, fixes: state.ci.fixes + 1, tried: branchHead(state) };
  for (const { name, log } of failures) routeNote(state, `${CI_NOTE}, in "${name}":\n${log}`);
}

/** An empty commit starts the CI. Its tree is the one that was judged, so the evidence holds for it too. */
function releaseCi(turn: Turn, by: string): void {
  const { state } = turn;
  state.holdCi = false;
  const sha = requestCommit(turn, { key: "release-ci", changes: [], title: "Run CI", body: `Released by ${by}.` });
  state.commits.push({ sha, task: null, files: [] });
  state.evidence.published = false;
  judgeAgain(state);
}

import type { Ci } from "../facts.ts";
import type { State } from "../state.ts";
import { act, held, type Step, stopped, WAIT } from "../step.ts";
import { judgeAgain, requestCommit, type Turn } from "../turn.ts";
import { branchHead, setbacksOf } from "../view.ts";
import { CI_RELEASE } from "./approval.ts";
import { CI_NOTE, routeNote } from "./route-faults.ts";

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
  const { state, facts, config } = turn;
  const head = branchHead(state);
  const release = state.holdCi && state.approvals.find(({ subject }) => subject === CI_RELEASE);
  if (release) return act(`CI released by ${release.by}`, () => releaseCi(turn, release.by));

  const mayFix = state.ci.tried !== head && state.ci.fixes < config.limits.ci_fixes;
  if (facts.ci === undefined) {
    turn.lacks ??= { kind: "ci", withLogs: mayFix && state.ci.excused !== head };
    return WAIT;
  }
  const failures = facts.ci?.commit === head && state.ci.excused !== head ? facts.ci.failures : [];
  if (failures.length === 0) return held({ kind: "ready" });
  if (!mayFix) return stopped({ cause: "ci", names: failures.map(({ name }) => name) });
  return act("the repository's CI failed", () => fixCi(state, failures));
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

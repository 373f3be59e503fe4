import { hasBaseline } from "./basis.ts";
import { epicStep } from "./epic/phases.ts";
import { undecidedBaseline } from "./evidence.ts";
import { decidedHold } from "./holds.ts";
import { BASELINE, jobsStep } from "./jobs/start-jobs.ts";
import { onlyProves } from "./proof.ts";
import { askAbout } from "./stages/approval.ts";
import { auditStep } from "./stages/audit.ts";
import { buildStep } from "./stages/build.ts";
import { newRequests, routeRequests } from "./stages/change-requests.ts";
import { conflictOf, needlessFixStep } from "./stages/finish.ts";
import { forgoSurvivorsStep } from "./stages/pin-survivors.ts";
import { proposeStep } from "./stages/propose.ts";
import { reviewStep } from "./stages/review.ts";
import { redStep } from "./stages/test.ts";
import { forkStep, variantStep } from "./stages/variants.ts";
import { vouchStep } from "./stages/vouch.ts";
import { act, held, type Step, stopped, WAIT } from "./step.ts";
import type { Turn } from "./turn.ts";
import { branchHead, runningJobs } from "./view.ts";

/** The first thing that the pipeline lacks. Every hold comes from here, so one ends when its cause does. */
export function nextStep(turn: Turn): Step {
  const { state, facts } = turn;
  const decided = decidedHold(state);
  if (decided) return held(decided);
  if (state.epic) return epicStep(turn, state.epic);
  if (turn.branch === "deleted") return stopped({ cause: "branch_deleted" });
  if (facts.inTheWay && !branchHead(state) && state.mode !== "audit")
    return stopped({ cause: "branch_blocked", by: facts.inTheWay });
  if (facts.missingBase) return stopped({ cause: "base_missing", branch: facts.missingBase });
  if (state.mode === "audit") return auditStep(turn);
  if (state.proposal) return proposeStep(turn, state.proposal);
  return variantStep(turn, () => workStep(turn));
}

/** Once a plan is approved. */
function workStep(turn: Turn): Step {
  const { state } = turn;
  const running = runningJobs(state).map(({ work }) => work.kind);
  // A job that has read its order would not see an addition.
  if (!running.includes("task") && newRequests(state).length > 0) {
    return act("passed on the requests", () => routeRequests(state));
  }
  if (running.includes("merge")) return WAIT;
  if (!hasBaseline(state, turn.config)) return jobsStep(turn, [BASELINE]);
  if (!onlyProves(state) && undecidedBaseline(state).length > 0) return askAbout(state, "baseline");
  const needless = needlessFixStep(turn) ?? forgoSurvivorsStep(turn);
  if (needless) return needless;
  if (state.tasks.some((task) => task.question)) return askAbout(state, "task_question");
  return buildStep(turn, "tester") ?? redStep(turn) ?? forkStep(turn) ?? buildStep(turn, "developer") ?? headStep(turn);
}

/** Once every task is done. */
function headStep(turn: Turn): Step {
  const { state } = turn;
  if (!branchHead(state)) return stopped({ cause: "unchanged" });
  const conflict = conflictOf(turn);
  if (conflict) return jobsStep(turn, [{ kind: "merge", onto: conflict }]);
  if (!state.evidence.verified) return jobsStep(turn, [{ kind: "verify", phase: "head" }]);
  const vouching = vouchStep(turn);
  if (vouching) return vouching;
  // A dismissal still has an earlier review of the same head judged again.
  return onlyProves(state) && state.evidence.judged !== "again" ? held({ kind: "reviewed" }) : reviewStep(turn);
}

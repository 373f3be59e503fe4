import { baselineKey } from "../../baseline.ts";
import { estimateCost } from "../../estimate.ts";
import { sensitiveAreas } from "../../objections.ts";
import { commandKey } from "../../proposed-commands.ts";
import { sameJson } from "../../revision.ts";
import { undecidedCommands } from "../basis.ts";
import type { Subject } from "../effects.ts";
import { checkKey, suspicionKey, undecidedBaseline, undecidedSuspicions, uselessTrials } from "../evidence.ts";
import { mostReviewers } from "../jobs/reviewers.ts";
import type { Hold, State } from "../state.ts";
import { held, type Step } from "../step.ts";
import type { Turn } from "../turn.ts";
import { openRequests, roundCount } from "../view.ts";

/** The subject of the approval that lets the repository's CI run on a stranger's issue. */
export const CI_RELEASE = "ci";

type View = Pick<Turn, "state" | "config">;

export function versionOf(state: State, subject: Subject): number {
  return subject === "spec" || subject === "plan" ? state.counters.proposal : roundCount(state);
}

export function needsApproval(view: View, subject: "spec" | "plan" | "iteration"): boolean {
  const version = versionOf(view.state, subject);
  const given = view.state.approvals.some((approval) => approval.subject === subject && approval.version === version);
  if (given) return false;
  if (subject === "plan") return planNeedsApproval(view);
  const { proposal, agreed } = view.state;
  return (
    view.config.approvals.includes(subject) && !(subject === "spec" && agreed && sameJson(proposal?.spec, agreed.spec))
  );
}

function planNeedsApproval({ state, config }: View): boolean {
  const plan = state.proposal?.plan;
  if (!plan) return false;
  if (state.changedAfterLabel || state.proposal?.revises || sensitiveAreas(plan).length > 0) return true;
  if (keysOf(state, "plan").length > 0) return true;
  const estimate = estimateCost(state.ledger, plan, mostReviewers(config));
  const cheap = estimate !== null && estimate < config.approve_below_usd;
  return config.approvals.includes("plan") && !cheap;
}

/** A plan is approved together with the spec that is posted with it. */
export function askAbout(state: State, subject: Subject): Step {
  return held({ kind: "waiting", subject, accepts: keysOf(state, subject), shownIn: [] });
}

/** Whether `/approve` would approve a spec, a plan or an audit, and accept nothing with it. Only that can be given unseen. */
export function asksOnlyForApproval(hold: Hold | null): boolean {
  return hold?.kind === "waiting" && ["spec", "plan", "audit"].includes(hold.subject) && hold.accepts.length === 0;
}

/** Taken now, so that an approval covers what was shown and nothing that came later. */
function keysOf(state: State, subject: Subject): string[] {
  // Other commands mean another baseline, so the failures of this one are not what would be accepted.
  if (subject === "plan" && undecidedCommands(state).length > 0) return undecidedCommands(state).map(commandKey);
  if (subject === "plan" || subject === "baseline") return undecidedBaseline(state).map(baselineKey);
  if (subject === "checks") return uselessTrials(state).map(({ check }) => checkKey(check));
  if (subject === "suspicions") return undecidedSuspicions(state).map(suspicionKey);
  if (subject === "requests") return openRequests(state).map(({ id }) => id);
  return subject === "task_question" ? state.tasks.filter((task) => task.question).map(({ id }) => id) : [];
}

import type { Epic, Phase } from "../../epic.ts";
import { sameJson } from "../../revision.ts";
import { act, held, type Step } from "../step.ts";
import { emit, say, type Turn } from "../turn.ts";
import { moneyStep } from "./money.ts";

/** Takes in how the phases stand, under any hold. */
export function followPhases({ state: { epic }, facts, reasons }: Turn): void {
  if (!epic) return;
  for (const [at, phase] of epic.phases.entries()) {
    if (!phase.issue || phase.done === "merged") continue;
    const before = structuredClone(phase);
    const found = facts.subIssues?.find(({ id }) => id === phase.issue);
    const isPhase = (id: string): boolean => epic.phases.some(({ issue }) => issue === id);
    phase.seen = found ? (found.isOpen ? "open" : "closed") : "missing";
    if (found) phase.blockedBy = found.blockedBy.flatMap(({ id, isOpen }) => (isOpen || isPhase(id) ? id : []));
    const report = facts.phases?.get(phase.issue);
    // A later read may show an earlier state.
    if (report && (report.grant?.serial ?? Infinity) >= (phase.report?.grant?.serial ?? 0)) phase.report = report;
    if (phase.done !== "dropped") phase.done = howDone(phase);
    if (!sameJson(before, phase)) reasons.push(`phase ${at + 1} is ${phase.done ?? phase.report?.stage ?? phase.seen}`);
  }
}

/** A pipeline must have noticed its end first: only it knows whether it was merged, and what it spent. */
function howDone({ report, seen }: Phase): Phase["done"] {
  if (report && !report.isOver) return null;
  if (report?.isMerged) return "merged";
  return report?.stage === "ready" ? "built" : seen === "closed" ? "closed" : null;
}

export function epicStep(turn: Turn, epic: Epic): Step {
  const { state } = turn;
  const unopened = epic.phases.flatMap(({ issue }, at) => (issue ? [] : at));
  if (unopened.length > 0 && !state.outbox.some(({ effect }) => effect.kind === "open_phase")) {
    return act("opened the phases", () => {
      for (const phase of unopened) emit(turn, { kind: "open_phase", phase });
      say(turn, { type: "phases" });
    });
  }
  if (epic.phases.every(({ done }) => done))
    return epic.isFinished ? held({ kind: "ready" }) : act("every phase is done", () => finish(turn, epic));

  return moneyStep(turn, epic) ?? held({ kind: "phases" });
}

function finish(turn: Turn, epic: Epic): void {
  epic.isFinished = true;
  say(turn, { type: "phases" });
  emit(turn, { kind: "close" });
}

import { type Epic, isHere, OWN_EPIC, openBlockersOf, type Phase } from "../../epic.ts";
import type { Budget } from "../../jobs/order.ts";
import { combined, portion, remainder, total } from "../../money.ts";
import { act, type Step, stopped } from "../step.ts";
import type { Turn } from "../turn.ts";
import { allowanceOf, freeBudget } from "../view.ts";

// Phases work side by side against one limit, so each spends only what the epic has granted it. A first grant starts it.

/** Less is not worth a turn. */
const LEAST: Budget = { usd: 0.01, tokens: 10_000 };
/** A phase that waits for a person gives up half of what it has left, or all of it once that is below this part of the limit. */
const LEAST_KEPT = 0.2;
const NOTHING = total([]);

/** Null when every phase has what it can be given. */
export function moneyStep({ state, config, now }: Turn, epic: Epic): Step | null {
  const grant = (phase: Phase, budget: Budget): void => {
    // By the clock, so that it also outranks one from an earlier attempt of the epic.
    phase.grant = { serial: Math.max(Math.floor(now), (phase.grant?.serial ?? 0) + 1), budget };
  };
  const spenders = epic.phases.filter((phase) => maySpend(epic, phase));
  const needy = spenders.filter((phase) => !phase.grant || (isInLine(phase) && phase.report?.wantsMoney));
  const free = remainder(freeBudget(state, config), epic.phases.map(claimOf));
  const takers = needy.length > 0 ? needy : spenders;
  if (takers.some(({ grant }) => !grant || isWorthIt(free))) {
    return act("shared out the money", () => {
      for (const phase of takers) grant(phase, total([claimOf(phase), portion(free, 1 / takers.length)]));
    });
  }
  if (needy.length === 0) return null;
  const others = spenders.filter((phase) => !needy.includes(phase));
  const lenders = others.filter((phase) => isInLine(phase) && isResting(phase) && isWorthIt(unspentBy(phase)));
  if (lenders.length === 0)
    return others.every((phase) => isInLine(phase) && isResting(phase)) ? stopped({ cause: "cost" }) : null;
  return act("asked for money back", () => {
    const least = portion(allowanceOf(state, config).size, LEAST_KEPT);
    for (const phase of lenders) {
      const kept = combined((left, floor) => (left > floor ? left / 2 : 0), unspentBy(phase), least);
      grant(phase, total([phase.report?.spent ?? NOTHING, portion(kept, 1)]));
    }
  });
}

function isWorthIt({ usd, tokens }: Budget): boolean {
  return usd >= LEAST.usd || tokens >= LEAST.tokens;
}

/** It has taken in its latest grant. */
function isInLine({ grant, report }: Phase): boolean {
  return grant !== null && report?.grant?.serial === grant.serial;
}

function isResting({ report }: Phase): boolean {
  return ["waiting", "stopped", "ready"].includes(report?.stage ?? "");
}

/** One that a person has started out of turn goes on, within the epic's limit. */
function maySpend(epic: Epic, phase: Phase): boolean {
  const { issue, done, report, grant, seen } = phase;
  if (done || report?.stage === OWN_EPIC || (issue !== null && !isHere(issue))) return false;
  return report ? !report.isOver : seen === "open" && (grant !== null || openBlockersOf(epic, phase).length === 0);
}

/** The most that a phase can come to have spent. Money is free again only once the phase has said that it gives it up. */
function claimOf(phase: Phase): Budget {
  const { grant, report, done } = phase;
  if (!report) return (!done && grant?.budget) || NOTHING;
  const isFinal = report.stage === OWN_EPIC || (report.isOver && (done === "merged" || done === "dropped"));
  const grants = isFinal ? [] : [report.grant, isInLine(phase) ? null : grant];
  return grants.reduce((most, each) => combined(Math.max, most, each?.budget ?? NOTHING), report.spent);
}

function unspentBy(phase: Phase): Budget {
  return remainder(claimOf(phase), [phase.report?.spent ?? NOTHING]);
}

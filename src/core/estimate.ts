import type { Ledger } from "./money.ts";
import type { Plan } from "./plan.ts";

/** Rules of thumb, not measurements: a task against one planning agent, and room for a repair. */
const TASK_WEIGHT = 3;
const EXPECTED_ROUNDS = 1.5;

/** What building a plan may cost, scaled from what its planning agents cost on this repository. Null if unpriced. */
export function estimateCost(ledger: Ledger, plan: Plan, reviewers: number): number | null {
  const planning = ledger.usage.filter(({ role }) => role === "analyst" || role === "planner" || role === "critic");
  if (planning.length === 0 || planning.some(({ costUsd }) => costUsd === null)) return null;
  // An analyst who has written the plan too has done the work of two.
  const agents = planning.length + Number(!planning.some(({ role }) => role === "planner"));
  const perAgent = planning.reduce((sum, { costUsd }) => sum + (costUsd ?? 0), 0) / agents;
  return perAgent * (plan.tasks.length * TASK_WEIGHT + reviewers) * EXPECTED_ROUNDS;
}

import type { Config } from "../../config/schema.ts";
import type { Budget } from "../../jobs/order.ts";
import { combined, costOf, portion, remainder, total } from "../../money.ts";
import type { State, Work } from "../state.ts";
import { isOptional } from "../survivors.ts";
import { allowanceOf, freeBudget, setbacksOf } from "../view.ts";

/** How much of the free budget one batch may use. The rest is held back for review and a repair. */
const BATCH_FRACTION: Record<Work["kind"], number> = {
  plan: 0.3,
  task: 0.5,
  merge: 0.5,
  review: 0.5,
  audit: 0.5,
  verify: 0,
};
/** Work that ran out of its share gets one more try, with nearly all that is left. */
const LAST_FRACTION = 0.9;
/** Work that the pipeline can do without must leave the reviewers enough, even if its whole share is lost. */
const OPTIONAL_FRACTION = 0.25;
const REVIEW_FRACTION = 0.2;

export function isPaid({ kind }: Work): boolean {
  return kind !== "verify";
}

/** What one of `works`, which start together, may spend. */
export function shareOf(state: State, config: Config, work: Work, works: readonly Work[]): Budget {
  const free = freeBudget(state, config);
  const ranOut = setbacksOf(state, work).some(({ kind }) => kind === "cost");
  const optional = work.kind === "task" && isOptional(state.tasks.find(({ id }) => id === work.task)?.repair);
  const usual = portion(free, optional ? OPTIONAL_FRACTION : ranOut ? LAST_FRACTION : BATCH_FRACTION[work.kind]);
  // Lost jobs use up tokens too, and no reply raises that limit, so some are always left for a task.
  const reserve = combined(Math.min, { ...free, tokens: free.tokens / 2 }, reviewMoney(state, config));
  const share =
    work.kind === "review"
      ? combined(Math.max, usual, reserve)
      : combined(Math.min, usual, work.kind === "task" ? remainder(free, [reserve]) : free);
  return portion(share, 1 / (works.filter(isPaid).length || 1));
}

/** Work that nobody can afford to review is wasted, so no task may touch this. Once reviewers have run, their cost is known. */
function reviewMoney(state: State, config: Config): Budget {
  const { size } = allowanceOf(state, config);
  const usd = Math.min(size.usd, state.place?.allowanceUsd ?? size.usd);
  const guess = portion({ ...size, usd }, REVIEW_FRACTION);
  const reviews = state.rounds.filter(({ score, rejudged }) => score && !rejudged).length;
  const spent = total(state.ledger.usage.filter(({ role }) => role === "qa").map(costOf));
  return reviews > 0 ? combined(Math.min, guess, portion(spent, 1.5 / reviews)) : guess;
}

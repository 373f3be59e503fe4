import { LENSES, type Lens } from "../../jobs/order.ts";

/** Every lens is covered however few the reviewers are; with more reviewers than lenses, lenses repeat. */
export function lensesOf(seat: number, reviewers: number): Lens[] {
  const period = Math.min(reviewers, LENSES.length);
  return LENSES.filter((_, index) => index % period === seat % period);
}

export function reviewerName(seat: number, reviewers: number): string {
  const name = lensesOf(seat, reviewers).join("+");
  return seat < LENSES.length ? name : `${name} ${Math.floor(seat / LENSES.length) + 1}`;
}

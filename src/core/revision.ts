import { checksOf, type Plan, type Task } from "./plan.ts";
import type { Spec } from "./spec.ts";

export interface Difference<T> {
  kept: T[];
  changed: T[];
  added: T[];
  removed: T[];
}

export function compareById<T extends { id: string }>(
  before: readonly T[],
  after: readonly T[],
  same: (old: T, now: T) => boolean,
): Difference<T> {
  const difference: Difference<T> = { kept: [], changed: [], added: [], removed: [] };
  for (const now of after) {
    const old = before.find(({ id }) => id === now.id);
    difference[old ? (same(old, now) ? "kept" : "changed") : "added"].push(now);
  }
  difference.removed = before.filter((old) => !after.some(({ id }) => id === old.id));
  return difference;
}

export function sameJson(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** A task is kept only if what it was told is the same, down to the wording of its criteria. */
export function compareTasks(before: { spec: Spec; plan: Plan }, after: { spec: Spec; plan: Plan }): Difference<Task> {
  const brief = ({ role, instructions, files, criteria }: Task, { spec, plan }: typeof before): unknown => [
    role,
    instructions,
    files.toSorted(),
    spec.criteria.filter(({ id }) => criteria.includes(id)),
    role === "tester" ? checksOf(plan, spec).filter(({ criterion }) => criteria.includes(criterion)) : null,
  ];
  return compareById(before.plan.tasks, after.plan.tasks, (old, now) =>
    sameJson(brief(old, before), brief(now, after)),
  );
}

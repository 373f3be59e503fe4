import { isDeepStrictEqual } from "node:util";

export type Combination = Record<string, unknown>;

const MAX_JOBS = 256;

/** The combinations of an evaluated `strategy.matrix`. Throws where GitHub fails the run. */
export function expandMatrix(matrix: unknown): Combination[] {
  if (!isCombination(matrix)) throw new Error(`Unexpected value '${JSON.stringify(matrix)}' for the matrix`);
  const { include = [], exclude = [], ...vectors } = matrix;
  const excluded = combinationsIn(exclude);
  const originals = product(vectors).filter((combination) => !excluded.some((part) => contains(combination, part)));

  const added: Combination[] = [];
  for (const extra of combinationsIn(include)) {
    const shared = Object.fromEntries(Object.entries(extra).filter(([key]) => key in vectors));
    const extended = originals.filter((combination) => contains(combination, shared));
    for (const combination of extended) Object.assign(combination, extra);
    if (extended.length === 0) added.push(extra);
  }

  const all = [...originals, ...added];
  if (all.length === 0) throw new Error("Matrix must define at least one vector");
  if (all.length > MAX_JOBS) throw new Error(`Strategy produced ${all.length} jobs; the limit is ${MAX_JOBS}`);
  return all;
}

/** What GitHub puts in brackets after the name of a matrix job. */
export function describeCombination(value: unknown): string {
  if (typeof value !== "object" || value === null) return String(value ?? "");
  return Object.values(value).map(describeCombination).join(", ");
}

function product(vectors: Record<string, unknown>): Combination[] {
  let combinations: Combination[] = Object.keys(vectors).length > 0 ? [{}] : [];
  for (const [key, values] of Object.entries(vectors)) {
    if (!Array.isArray(values)) throw new Error(`Unexpected value '${values}' for matrix vector '${key}'`);
    if (values.length === 0) throw new Error(`Matrix vector '${key}' does not contain any values`);
    combinations = combinations.flatMap((combination) => values.map((value) => ({ ...combination, [key]: value })));
  }
  return combinations;
}

function combinationsIn(list: unknown): Combination[] {
  if (Array.isArray(list) && list.every(isCombination)) return list;
  throw new Error(`Unexpected value '${JSON.stringify(list)}': include and exclude are lists of mappings`);
}

function contains(combination: Combination, part: Combination): boolean {
  return Object.entries(part).every(([key, value]) => isDeepStrictEqual(combination[key], value));
}

function isCombination(value: unknown): value is Combination {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

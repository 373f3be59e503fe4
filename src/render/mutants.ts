import type { Mutants, Survivor } from "../core/jobs/evidence.ts";
import type { Block } from "./markdown.ts";
import { count, line, place } from "./text.ts";

/** Says what a mutant is, since this may be the first that its reader hears of one. */
export function mutantsText({ tried, noticed, untried }: Mutants): Block {
  const lines = count(untried, "changed line");
  if (tried === 0) return untried > 0 && `No mutant (a small, deliberate fault) was tried on ${lines}.`;
  const rest = untried > 0 ? ` The limit on time or number left ${lines} untried.` : "";
  return `The tests noticed **${noticed} of ${count(tried, "mutant")}**: small, deliberate faults, each in one changed line.${rest}`;
}

export function survivorLine(survivor: Survivor): string {
  return `${place(survivor)}: no test fails when ${line(survivor.change)}`;
}

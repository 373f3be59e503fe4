import type { Mutants, Survivor } from "../core/jobs/evidence.ts";
import { type Block, blocks, titledList } from "./markdown.ts";
import { count, line, place, shorten } from "./text.ts";

/** With the tester's reason for calling it harmless, if it gave one. */
export type ShownSurvivor = Survivor & { answer?: string | null };

export function mutantBlocks(mutants: Mutants, survivors: readonly ShownSurvivor[] = mutants.survivors): string[] {
  return blocks(mutantsText(mutants), survivorList(survivors));
}

export function survivorList(survivors: readonly ShownSurvivor[]): Block {
  return titledList("Lines that no test pins", survivors.map(survivorLine));
}

/** Says what a mutant is, since this may be the first that its reader hears of one. */
export function mutantsText({ tried, noticed, untried }: Mutants): Block {
  const lines = count(untried, "changed line");
  if (tried === 0) return untried > 0 && `No mutant (a small, deliberate fault) was tried on ${lines}.`;
  const rest = untried > 0 ? ` The limit on time or number left ${lines} untried.` : "";
  return `The tests noticed **${noticed} of ${count(tried, "mutant")}**: small, deliberate faults, each in one changed line.${rest}`;
}

export function survivorLine({ change, answer, ...where }: ShownSurvivor): string {
  const excuse = answer ? `. The tester: ${line(shorten(answer, 300))}` : "";
  return `${place(where)}: no test fails when ${line(change)}${excuse}`;
}

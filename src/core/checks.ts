import { z } from "zod";
import { identifier, prose } from "./fields.ts";

export const MAX_CHECK_LENGTH = 1000;

export const plannedCheckSchema = z.object({
  criterion: identifier,
  command: prose(MAX_CHECK_LENGTH).describe("Exits 0 exactly when the criterion holds"),
  behaviour: z.enum(["new", "preserved"]).optional(),
});

export const checkSchema = plannedCheckSchema.required().extend({
  /** Set when the tester changed the command: what the approved plan had, or empty if it had none. */
  planned: z.string().nullable(),
});
/** A command that decides a criterion, alone or with others. */
export type Check = z.infer<typeof checkSchema>;

export interface Correction {
  criterion: string;
  command: string;
  replaces?: string | undefined;
}

/** The checks as a tester corrects them. The approved command stays on record. `doubted` are those that were sent back. */
export function corrected(
  checks: readonly Check[],
  corrections: readonly Correction[],
  doubted: readonly Check[] = [],
): Check[] {
  const all = [...checks];
  for (const { criterion, command, replaces } of corrections) {
    const own = all.filter((known) => known.criterion === criterion);
    if (own.some((known) => known.command === command)) continue;
    // A tester who does not say which most likely means the one that was sent back, or else the one for its new tests.
    const check =
      own.find((known) => known.command === replaces) ??
      own.find((known) => doubted.includes(known)) ??
      own.find(({ behaviour }) => behaviour === "new") ??
      own[0];
    if (check) all[all.indexOf(check)] = { ...check, command, planned: check.planned ?? check.command };
    else all.push({ criterion, command, behaviour: "new", planned: "" });
  }
  return all;
}

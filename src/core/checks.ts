import { z } from "zod";
import { identifier, prose } from "./fields.ts";

export const MAX_CHECK_LENGTH = 1000;

export const plannedCheckSchema = z.object({
  criterion: identifier,
  command: prose(MAX_CHECK_LENGTH).describe("Exits 0 exactly when the criterion holds"),
  behaviour: z.enum(["new", "preserved"]).optional().describe("new must fail before the change; preserved must pass"),
});

export const checkSchema = plannedCheckSchema.required().extend({
  /** Set when the tester changed the command: what the approved plan had, or empty if it had none. */
  planned: z.string().nullable(),
});
/** A command that decides a criterion, alone or with others. */
export type Check = z.infer<typeof checkSchema>;

import { z } from "zod";

export const MAX_SKILLS = 100;

const A_NAME = "Give it a name of up to 64 small letters, digits and single dashes.";
export const skillName = z
  .string(A_NAME)
  .max(64, A_NAME)
  .regex(/^[a-z\d]+(-[a-z\d]+)*$/, A_NAME);

/** A SKILL.md that no agent is offered. Both fields are untrusted. */
const skippedSkillSchema = z.object({ path: z.string().max(200), why: z.string().max(300) });
export type SkippedSkill = z.infer<typeof skippedSkillSchema>;
export const skippedSkillsSchema = z.array(skippedSkillSchema).max(MAX_SKILLS);

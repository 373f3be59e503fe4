import { z } from "zod";

export const variableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "expected the name of an environment variable, not its value");
export const contextWindow = z.int().min(2048).max(100_000_000).optional();

/** The variables named by values that are each text, or `{ env: NAME }`. */
export function variablesIn(values: Record<string, string | { env: string }>): string[] {
  return Object.values(values).flatMap((value) => (typeof value === "string" ? [] : value.env));
}

/** The text itself, or the variable that holds it, with what to put before that. */
export type TextOrSecret = string | { env: string; prefix?: string | undefined };

export function textOrSecret(text: z.ZodString, error: string): z.ZodType<TextOrSecret, TextOrSecret> {
  return z.union([text, z.strictObject({ env: variableName, prefix: text.optional() })], error);
}

import { z } from "zod";
import { normalisePath } from "./paths.ts";

/** Ids end up in job names, artifact names and graphs, so they are kept plain. */
export const identifier = z.string().regex(/^[A-Za-z0-9][\w.-]{0,39}$/, "expected a short id such as T1 or AC1");
export const commitSha = z.string().regex(/^[0-9a-f]{40}([0-9a-f]{24})?$/);
export const filePath = z.string().min(1).max(4096).overwrite(normalisePath);

export function prose(maxLength: number): z.ZodString {
  return z.string().trim().min(1).max(maxLength);
}

export function duplicatesIn(values: readonly string[]): string[] {
  const seen = new Set<string>();
  return [...new Set(values.filter((value) => seen.size === seen.add(value).size))];
}

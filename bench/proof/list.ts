// The list of commits. It is JSON, and lives outside this repository, as the code that it quotes is other people's:
//
//   [{ "name": "ms-1", "set": "seen", "language": "JavaScript", "repo": "clones/ms", "commit": "1a2b3c4",
//      "settings": { "commands": { "setup": false } }, "check": "npm test",
//      "spoils": { "unfixed": { "restore": ["index.js"], "edits": [{ "path": "test.js", "find": "2", "replace": "1" }] } } }]
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";

export const SETS = ["seen", "unseen"] as const;
/** Assertions stripped; the fix left out; a new branch with no test; an old test's expectation bent. */
export const SPOILS = ["stripped", "unfixed", "branch", "bent"] as const;
export const KINDS = ["real", ...SPOILS] as const;
export type Kind = (typeof KINDS)[number];

const spoilSchema = z.strictObject({
  /** Files that go back to the parent's version before the edits. */
  restore: z.array(z.string()).default([]),
  /** Made in order. Each `find` must occur exactly once. */
  edits: z.array(z.strictObject({ path: z.string(), find: z.string().min(1), replace: z.string() })).min(1),
});
export type Spoil = z.infer<typeof spoilSchema>;

const entrySchema = z.strictObject({
  name: z.string().regex(/^\w[\w.-]*$/),
  set: z.enum(SETS),
  language: z.string(),
  /** A git repository, relative to the list. */
  repo: z.string(),
  commit: z.string().regex(/^[0-9a-f]{7,64}$/),
  /** For `--config` and `--check`, where the defaults cannot work. */
  settings: z.record(z.string(), z.unknown()).optional(),
  check: z.string().optional(),
  spoils: z.partialRecord(z.enum(SPOILS), spoilSchema),
});
export type Entry = z.infer<typeof entrySchema>;

const listSchema = z
  .array(entrySchema)
  .refine((entries) => new Set(entries.map(({ name }) => name)).size === entries.length, "names must differ");

export function readList(file: string): Entry[] {
  const list = listSchema.safeParse(JSON.parse(readFileSync(file, "utf8")));
  if (!list.success) throw new Error(z.prettifyError(list.error));
  return list.data.map((entry) => ({ ...entry, repo: resolve(dirname(file), entry.repo) }));
}

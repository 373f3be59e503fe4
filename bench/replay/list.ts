// The list of commits. It is JSON, and lives outside this repository, beside the clones that it names:
//
//   [{ "name": "ms-1", "set": "seen", "language": "JavaScript", "repo": "clones/ms", "commit": "1a2b3c4",
//      "check": "npx jest src/parse.test.ts", "traits": ["monorepo"] }]
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { SETS } from "../proof/list.ts";

const entrySchema = z.strictObject({
  name: z.string().regex(/^\w[\w.-]*$/),
  set: z.enum(SETS),
  language: z.string().min(1),
  /** A git repository, relative to the list. */
  repo: z.string(),
  commit: z.string().regex(/^[0-9a-f]{7,64}$/),
  /** The narrowest command that runs the commit's tests, as a planner would write it. */
  check: z.string().min(1),
  /** The project's commands, from its CI or its docs. screen.ts runs them, and the planner proposes them if no suite is detected. */
  own: z.strictObject({ setup: z.string().optional(), build: z.string().optional(), test: z.string() }).optional(),
  /** The tester's files, where their paths do not show that they are tests. */
  tests: z.array(z.string()).optional(),
  /** By a submodule's name, a clone of it, relative to the list. */
  submodules: z.record(z.string(), z.string()).default({}),
  /** Free words, each of which gets a row in the table. */
  traits: z.array(z.string()).default([]),
  /** Where a registry cannot be reached: what stands in for it, and the settings that takes. The table names it. */
  standIn: z.strictObject({ what: z.string().min(1), settings: z.record(z.string(), z.unknown()) }).optional(),
});
export type Entry = z.infer<typeof entrySchema>;

const listSchema = z
  .array(entrySchema)
  .refine((entries) => new Set(entries.map(({ name }) => name)).size === entries.length, "names must differ");

export function readList(file: string): Entry[] {
  const beside = (path: string): string => resolve(dirname(file), path);
  return listSchema.parse(JSON.parse(readFileSync(file, "utf8"))).map((entry) => ({
    ...entry,
    repo: beside(entry.repo),
    submodules: Object.fromEntries(Object.entries(entry.submodules).map(([name, path]) => [name, beside(path)])),
  }));
}

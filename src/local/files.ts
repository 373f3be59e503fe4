import { existsSync, linkSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import type { z } from "zod";
import { parseJson } from "../control/state-file.ts";
import { BadInput } from "../core/bad-input.ts";

// Several sdlc processes may share these files, and any may be killed, so a file appears whole or not at all.

export function replaceFile(path: string, value: unknown): void {
  renameSync(draftOf(path, value), path);
}

/** False when the file exists already. */
export function createFile(path: string, value: unknown): boolean {
  const draft = draftOf(path, value);
  try {
    linkSync(draft, path);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  } finally {
    rmSync(draft);
  }
}

export function readJson<T>(path: string, schema: z.ZodType<T>): T | null {
  if (!existsSync(path)) return null;
  const parsed = schema.safeParse(parseJson(readFileSync(path, "utf8")));
  if (!parsed.success) throw new BadInput(`${path} is damaged. Restore it, or delete it.`);
  return parsed.data;
}

/** The entries of a folder that are named by a number, in order. */
export function numberedEntries(folder: string): number[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.flatMap((name) => (/^\d+(\.json)?$/.test(name) ? Number.parseInt(name, 10) : [])).sort((a, b) => a - b);
}

function draftOf(path: string, value: unknown): string {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, JSON.stringify(value));
  return draft;
}

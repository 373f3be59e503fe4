import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GENERATED_FOLDER } from "../src/setup/paths.ts";
import type { Row } from "./row.ts";

const MAX_BYTES = 5_000_000;
const CLI = join(import.meta.dirname, "../dist/cli.js");

/** What the built `sdlc init` adds to a JavaScript repository. */
export function measure(): Row[] {
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;
  const bytes = installedBytes([]);
  const aside = (measure: string, size: number): Row => ({ measure, target: "", result: megabytes(size), met: null });
  return [
    {
      measure: "The copied action, for a JavaScript repository",
      target: `at most ${MAX_BYTES / 1e6} MB`,
      result: megabytes(bytes),
      met: bytes <= MAX_BYTES,
    },
    aside("The same with the App", installedBytes(["--app"])),
  ];
}

function installedBytes(flags: string[]): number {
  const cwd = mkdtempSync(join(tmpdir(), "sdlc-size-"));
  const options = { cwd, env: { PATH: process.env.PATH }, stdio: "pipe" } as const;
  try {
    writeFileSync(join(cwd, "package.json"), '{"scripts":{"test":"node --test"}}');
    execFileSync("git", ["init"], options);
    execFileSync(process.execPath, [CLI, "init", ...flags], options);
    const entries = readdirSync(join(cwd, GENERATED_FOLDER), { recursive: true, withFileTypes: true });
    const files = entries.filter((entry) => entry.isFile());
    return files.reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

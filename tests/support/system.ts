import { spawnSync } from "node:child_process";
import type { TestContext } from "vitest";
import { sandboxProblem } from "../../src/workspace/sandbox/index.ts";

type Skippable = Pick<TestContext, "skip">;

/** Call first in a test, or pass to `beforeEach`. Skips with a notice on a laptop, and fails in CI. */
export async function needsSandbox({ skip }: Skippable) {
  const problem = await sandboxProblem(process.env);
  if (problem) missing(skip, problem);
}

export function needsProgram({ skip }: Skippable, name: string) {
  if (spawnSync("sh", ["-c", 'command -v "$0"', name]).status !== 0) missing(skip, `${name} is not installed.`);
}

function missing(skip: Skippable["skip"], notice: string) {
  if (process.env.CI) throw new Error(`CI must run every test. ${notice}`);
  console.warn(`Skipped: ${notice}`);
  skip(notice);
}

import { join } from "node:path";
import { kindOf } from "../../core/file-kinds.ts";
import { unmatched } from "../../core/unmatched.ts";
import { failuresIn, namesEveryFailure, type TestCase } from "../../workspace/results/report.ts";
import { type Flags, HINTS, onlyThese } from "../../workspace/results/variables.ts";
import { candidateChecks } from "../../workspace/stacks/narrow.ts";
import { scriptsIn, testsOnly } from "../../workspace/stacks/steps.ts";
import type { Attempt } from "./attempt.ts";
import { cannotLoad } from "./cause.ts";
import { readRegularFile } from "./report-files.ts";
import { nameOf } from "./settle.ts";
import { locatorOf } from "./tracked.ts";

// What to run again after a failure. A part of a command can confirm a failure, and never excuses one.

const MAX_MANIFEST_BYTES = 1_000_000;
/** A command that ends in a call of CTest, which remembers what failed. */
const CTEST = /(^|&& )ctest [^&|;()#\n]*$/;

export interface Part {
  command: string;
  flags: Flags;
}

/** The failures that may be flaky, and matter. Null when they have no names. */
export function suspectsIn(first: Attempt, known: readonly string[]): TestCase[] | null {
  const { report } = first;
  if (report && !namesEveryFailure(report)) return null;
  if (cannotLoad(first)) return [];
  const failures = failuresIn(report).map((test) => ({ ...test, name: nameOf(test) }));
  if (failures.length === 0) return null;
  const old = known.map((name): TestCase => ({ name, outcome: "failed" }));
  return unmatched(failures, old, nameOf);
}

/** The least that runs the suspects. Null when nothing would be saved, or the runner offers no way. */
export async function partFor(
  command: string,
  first: Attempt,
  suspects: readonly TestCase[],
  { dir, files }: { dir: string; files: readonly string[] },
): Promise<Part | null> {
  if (!first.report?.passed) return null;
  const flags = onlyThese(suspects);
  if (flags) return { command, flags };
  if (CTEST.test(command)) return { command: `${command} --rerun-failed`, flags: HINTS };
  const tests = filesOf(suspects, first, files);
  if (tests.length === 0 || tests.every((path) => command.includes(path))) return null;
  const manifest = await readRegularFile(join(dir, "package.json"), MAX_MANIFEST_BYTES).catch(() => null);
  const scripts = scriptsIn(manifest?.toString() ?? null);
  const [narrowed] = candidateChecks(tests, { suite: command, scripts, files });
  return narrowed && ![command, testsOnly(command, scripts)].includes(narrowed)
    ? { command: narrowed, flags: HINTS }
    : null;
}

export function failedAgain(suspects: readonly TestCase[], again: Attempt): boolean {
  return unmatched(suspects, failuresIn(again.report), nameOf).length === 0;
}

/** The file that the runner names for each, or else those that the failures were placed in. Empty if any is not a test. */
function filesOf(suspects: readonly TestCase[], first: Attempt, files: readonly string[]): string[] {
  const locate = locatorOf(files);
  const named = suspects.flatMap(({ file }) => (file && locate(file)) || []);
  const isOwn = (message: string): boolean => suspects.some(({ name }) => message.startsWith(name));
  const placed = (): string[] => first.diagnose(suspects).flatMap(({ path, message }) => (isOwn(message) ? path : []));
  const paths = named.length === suspects.length ? named : placed();
  return paths.length >= suspects.length && paths.every((path) => kindOf(path) === "test") ? [...new Set(paths)] : [];
}

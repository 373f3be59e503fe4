import { executedIn } from "../../workspace/results/report.ts";
import { passed, type Run } from "../execute.ts";
import { causeOf, failedOnAssertion } from "../reports/cause.ts";
import { failedTests } from "../reports/settle.ts";
import type { Tried } from "./checks.ts";

// What one run says about one mutant.

const COMPARISON = /\bexpected\b| != /i;
const CRASH = /\wError\b|\bError:|Exception|panic|Segmentation|Aborted|Illegal|Fatal/;

/** `void`: it did not build or load, and counts for nothing. `late`: time ran out first. */
export type Fate = "noticed" | "survived" | "void" | "late";

/** A check that has yet to show that it tests the change. */
export interface Unshown {
  tried: Tried;
  /** The names of its own tests. Empty when the runner does not give them. */
  ownNames: string[];
}

/** `usual` is the same command on the unbroken change. */
export function fateOf(run: Run, usual: Run): Fate {
  const [now, before] = [run.attempt, usual.attempt];
  if (passed(run)) return "survived";
  if (now.exitCode === null) return "noticed";
  const cause = causeOf(now);
  if (cause === "load") return "void";
  if (!before.report || executedIn(before.report) === 0) return passed(usual) ? "noticed" : "survived";
  if (!now.report) return cause === "assertion" ? "noticed" : "void";
  // With no more failures than usual, it is a linter or a coverage threshold that objects.
  if (now.report.failed <= before.report.failed) return "survived";
  return failedTests(run).length > 0 || run.failures.length === 0 || cause === "assertion" ? "noticed" : "void";
}

/** A check may run old tests too, and what they notice shows nothing about the new ones. Nor does a hang. */
export function isOwnFailure(run: Run, { tried, ownNames }: Unshown): boolean {
  if (run.attempt.exitCode === null) return false;
  const own = run.failures.filter(
    ({ name, isWholeFile }) => !isWholeFile && ownNames.some((one) => name.includes(one)),
  );
  if (ownNames.length > 0 && failedTests(run).length > 0 && own.length === 0) return false;
  if (!tried.result.assertsNothing) return true;
  // The test may assert through a helper that we do not know. Then it is a comparison that fails, and nothing crashes.
  const usual = new Set(tried.run.attempt.lines);
  const news = run.attempt.lines.filter((line) => !usual.has(line) && !line.startsWith("npm ")).join("\n");
  return causeOf(run.attempt) === "assertion"
    ? own.some(failedOnAssertion)
    : COMPARISON.test(news) && !CRASH.test(news);
}

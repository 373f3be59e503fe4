import type { CommandRun, Survivor } from "../../core/jobs/evidence.ts";
import type { OpenFinding } from "../../core/jobs/order.ts";
import type { Verdict } from "../../core/jobs/verdict.ts";
import type { Spec } from "../../core/spec.ts";
import { bullets, oneLine } from "../text.ts";

export function describeSpec({ kind, summary, criteria, non_goals, assumptions, complexity }: Spec): string {
  const lists = {
    "Acceptance criteria": criteria.map(({ id, text }) => `${id}: ${text}`),
    "Non-goals": non_goals,
    Assumptions: assumptions,
  };
  const sections = Object.entries(lists)
    .filter(([, items]) => items.length > 0)
    .map(([title, items]) => `${title}:\n${bullets(items)}`);
  return [`Kind: ${kind}. Complexity: ${complexity}.`, summary, ...sections].join("\n\n");
}

export function describeRun({ name, command, exitCode, output }: CommandRun): string {
  const failure = exitCode === null ? "was killed before it finished" : `failed with exit code ${exitCode}`;
  return `${name} (${command}) ${exitCode === 0 ? "passed" : failure}\n${output}`.trim();
}

export function describeOldFailure({ name, command, tests, diagnostics, output }: CommandRun): string {
  const named = tests?.failures.length ? tests.failures : diagnostics.map(({ path, message }) => `${path}: ${message}`);
  const cause =
    named
      .slice(0, 30)
      .map((failure) => oneLine(failure, 300))
      .join("; ") || oneLine(output.slice(-600), 600);
  return `${name} (${command})${cause ? `: ${cause}` : ""}`;
}

export function describeFinding({ id, severity, path, line, title, detail }: OpenFinding): string {
  const place = path ? ` at ${path}${line ? `:${line}` : ""}` : "";
  return `${id} (${severity})${place}: ${title}\n${detail}`.trim();
}

export function describeSurvivor({ path, line, change }: Survivor): string {
  return `${path}:${line}: no test fails when ${change}`;
}

export function describeVerdict({
  id,
  status,
  command,
  evidence,
  noticed,
  old_failures: oldFailures,
}: Verdict): string {
  const before = status === "proven" ? ". Before the change it failed with" : "";
  const aside = oldFailures
    ? ` (left aside, as they fail on the base too: ${oneLine(oldFailures.join("; "), 600)})`
    : "";
  // A missing name fails every check alike, and says nothing of this one.
  const why = status === "proven" && noticed ? `, which fails when ${noticed}` : `${before}: ${evidence}`;
  return `${id} is ${status} by \`${command}\`${why}${aside}`;
}

import type { CommandRun, Survivor } from "../../core/jobs/evidence.ts";
import type { OpenFinding } from "../../core/jobs/order.ts";
import type { Spec } from "../../core/spec.ts";
import { bullets } from "../text.ts";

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

export function describeOldFailure({ name, command, tests }: CommandRun): string {
  const named = tests?.failures.slice(0, 30).join("; ");
  return `${name} (${command})${named ? `: ${named}` : ""}`;
}

export function describeFinding({ id, severity, path, line, title, detail }: OpenFinding): string {
  const place = path ? ` at ${path}${line ? `:${line}` : ""}` : "";
  return `${id} (${severity})${place}: ${title}\n${detail}`.trim();
}

export function describeSurvivor({ path, line, change }: Survivor): string {
  return `${path}:${line}: no test fails when ${change}`;
}

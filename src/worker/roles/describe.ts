import type { CommandRun } from "../../core/jobs/reports.ts";
import type { Spec } from "../../core/spec.ts";
import { bullets } from "../agent/text.ts";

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

import { type BrowserTest, MAX_DETAIL, type ReportedFinding } from "../../core/jobs/reports.ts";
import { bullets, cut } from "../text.ts";

// Findings that code makes, whatever the reviewer submits.

export function notStarted(problem: string, log: string): ReportedFinding {
  const detail = cut(`${problem}\n\nIts log:\n${log.trim() || "(empty)"}`, MAX_DETAIL);
  return { severity: "critical", path: null, line: null, title: "The app does not start", detail };
}

/** Critical for a criterion, since the criterion's own check may pass, as a dead button's unit tests do. */
export function failedTest({ name, criterion, detail, steps }: BrowserTest): ReportedFinding {
  return {
    severity: criterion ? "critical" : "major",
    path: null,
    line: null,
    title: `Fails in the browser: ${name}`,
    detail: cut(`${criterion ? `${criterion}: ` : ""}${detail}\n\nSteps:\n${bullets(steps)}`.trim(), MAX_DETAIL),
  };
}

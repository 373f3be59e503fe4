import type { Finding } from "../core/findings.ts";
import type { Suspicion } from "../core/jobs/evidence.ts";
import type { Severity } from "../core/jobs/reports.ts";
import type { ShownSurvivor } from "./mutants.ts";
import { printable, shorten } from "./text.ts";

/** GitHub shows its title and message as they are, with no Markdown. */
export interface Annotation {
  path: string;
  line: number;
  level: "failure" | "warning" | "notice";
  title: string;
  message: string;
}

/** Where GitHub itself files annotations that belong to no file. */
export const NO_FILE = ".github";

const LEVELS: Record<Severity, Annotation["level"]> = { critical: "failure", major: "warning", minor: "notice" };

export function findingAnnotation({ id, severity, path, line, title, detail, reporters }: Finding): Annotation {
  return {
    path: path || NO_FILE,
    line: line || 1,
    level: LEVELS[severity],
    title: shorten(printable(`${id} ${severity}: ${title}`), 255),
    message: printable(`${detail || title}\n\nReported by: ${reporters.join(", ")}`),
  };
}

export function survivorAnnotation({ path, line, change, answer }: ShownSurvivor): Annotation {
  const message = printable(`No test fails when ${change}.${answer ? `\n\nThe tester: ${answer}` : ""}`);
  return { path, line, level: answer ? "notice" : "warning", title: "No test pins this line", message };
}

export function doubtAnnotation({ path, line, message }: Suspicion): Annotation {
  const title = "For a person to look at";
  return { path: path || NO_FILE, line: line ?? 1, level: "warning", title, message: printable(message) || title };
}

import { z } from "zod";
import { MAX_DETAIL, type ReportedFinding, reportedFindingSchema, SEVERITIES } from "./jobs/reports.ts";
import type { SeverityCounts } from "./score.ts";

export const findingSchema = reportedFindingSchema.extend({ id: z.string(), reporters: z.array(z.string()) });
export type Finding = z.infer<typeof findingSchema>;

type MergedFinding = ReportedFinding & Pick<Finding, "reporters">;

const NEARBY_LINES = 3;
const ALIKE = 0.5;
/** Two reviewers who point at the very same line need fewer words in common. */
const ALIKE_ON_ONE_LINE = 0.2;

/** One finding for each fault, worst first, with the highest severity given and everyone who reported it. */
export function mergeFindings(reviews: readonly { reviewer: string; findings: ReportedFinding[] }[]): MergedFinding[] {
  const merged: MergedFinding[] = [];
  const reported = reviews.flatMap(({ reviewer, findings }) => findings.map((finding) => ({ reviewer, finding })));
  reported.sort((a, b) => SEVERITIES.indexOf(a.finding.severity) - SEVERITIES.indexOf(b.finding.severity));
  for (const { reviewer, finding } of reported) {
    const candidates = merged.filter((known) => isDuplicate(known, finding, reviewer));
    const twin = closest(finding, candidates);
    if (!twin) merged.push({ ...finding, reporters: [reviewer] });
    else if (!twin.reporters.includes(reviewer)) {
      twin.reporters.push(reviewer);
      twin.id ??= finding.id;
      // A merge can be wrong, so what the other reviewer saw still reaches the developer.
      const also = `${finding.title}. ${finding.detail}`;
      if (!twin.detail.includes(finding.detail)) twin.detail = `${twin.detail}\n\nAlso: ${also}`.slice(0, MAX_DETAIL);
    }
  }
  return merged;
}

/** Reviewers number findings as they please. An id counts only if it is that of an open finding in the same file. */
export function withKnownIds(findings: readonly ReportedFinding[], open: readonly Finding[]): ReportedFinding[] {
  return findings.map((finding) =>
    open.some((known) => known.id === finding.id && samePath(known, finding)) ? finding : { ...finding, id: null },
  );
}

/** A fault that was open before keeps its id, even when its line has moved. */
export function nameFindings(
  findings: readonly MergedFinding[],
  earlier: readonly Finding[],
  nextId: () => string,
): Finding[] {
  const unclaimed = new Set(earlier);
  return findings.map((finding) => {
    const candidates = [...unclaimed].filter((old) => samePath(old, finding) && likeness(old, finding) >= ALIKE);
    const match = [...unclaimed].find(({ id }) => id === finding.id) ?? closest(finding, candidates);
    if (match) unclaimed.delete(match);
    return { ...finding, id: match?.id ?? nextId() };
  });
}

/** A waiver covers the finding that a person read: in that file, no more severe, and saying nothing new. */
export function isWaived(
  finding: Pick<ReportedFinding, "path" | "severity" | "title">,
  waivers: readonly { finding: Finding | null }[],
): boolean {
  // Split at spaces only, so that a path or a name is one word.
  const words = (title: string): string[] =>
    title
      .split(/\s+/)
      .map((word) => word.replace(/^\p{Lu}(?=\p{Ll}*$)/u, (first) => first.toLowerCase()).replace(/[.,:;]$/, ""))
      .filter((word) => !FILLER.has(word));
  return waivers.some(
    ({ finding: waived }) =>
      waived !== null &&
      samePath(waived, finding) &&
      SEVERITIES.indexOf(finding.severity) >= SEVERITIES.indexOf(waived.severity) &&
      words(finding.title).every((word) => words(waived.title).includes(word)),
  );
}

export function countBySeverity(findings: readonly ReportedFinding[]): SeverityCounts {
  const counts = { critical: 0, major: 0, minor: 0 };
  for (const { severity } of findings) counts[severity]++;
  return counts;
}

function isDuplicate(known: MergedFinding, finding: ReportedFinding, reviewer: string): boolean {
  if (finding.id && finding.id === known.id && !known.reporters.includes(reviewer)) return true;
  if (!samePath(known, finding)) return false;
  const distance = linesApart(known, finding);
  // What one reviewer lists twice in different words is two faults.
  if (known.reporters.includes(reviewer)) return distance === 0 && known.title === finding.title;
  const oneLine = Boolean(known.line) && known.line === finding.line;
  return distance <= NEARBY_LINES && likeness(known, finding) >= (oneLine ? ALIKE_ON_ONE_LINE : ALIKE);
}

function closest<T extends ReportedFinding>(finding: ReportedFinding, candidates: T[]): T | undefined {
  return candidates.sort(
    (a, b) => likeness(b, finding) - likeness(a, finding) || linesApart(a, finding) - linesApart(b, finding),
  )[0];
}

function samePath(a: Pick<ReportedFinding, "path">, b: Pick<ReportedFinding, "path">): boolean {
  return (a.path || null) === (b.path || null);
}

function linesApart(a: ReportedFinding, b: ReportedFinding): number {
  return a.line && b.line ? Math.abs(a.line - b.line) : 0;
}

const FILLER = new Set(["a", "an", "the", "is", "are", "of", "in", "on", "to", "for", "and", "or", "not", "when"]);

/** The share of words that two titles have in common. */
function likeness(a: ReportedFinding, b: ReportedFinding): number {
  if (a.title === b.title) return 1;
  const words = ({ title }: ReportedFinding): Set<string> =>
    new Set(
      title
        .toLowerCase()
        .match(/[\p{L}\p{N}]+/gu)
        ?.filter((word) => !FILLER.has(word)),
    );
  const [left, right] = [words(a), words(b)];
  const shared = [...left].filter((word) => right.has(word)).length;
  return shared / (left.size + right.size - shared || 1);
}

/** A maintainer's request reaches an agent as a finding, whose title starts with this. */
export const REQUEST_TITLE = "Asked for by ";

export function isRequest({ title }: { title: string }): boolean {
  return title.startsWith(REQUEST_TITLE);
}

import { posix } from "node:path";
import { duplicatesIn } from "../../core/fields.ts";
import type { ReviewOrder } from "../../core/jobs/order.ts";
import { type Opinion, opinionSchema, type ReportedFinding } from "../../core/jobs/reports.ts";
import type { Workspace } from "../../workspace/checkout/workspace.ts";
import { seenFromOutside } from "../../workspace/sandbox/inside.ts";
import type { Submit, Verdict } from "../loop/toolbox.ts";
import { countLines } from "../text.ts";
import { citationProblems } from "./citations.ts";

/** Accepts a review that judges every criterion, with each finding and citation at a place that exists. */
export function reviewSubmit(order: ReviewOrder, workspace: Workspace, changed: string[]): Submit<Opinion, Opinion> {
  const ids = order.spec.criteria.map(({ id }) => id);

  async function check(review: Opinion): Promise<Verdict<Opinion>> {
    const criteria = review.criteria.filter(({ id }) => ids.includes(id));
    const problems = criteriaProblems(criteria, ids);
    const known = new Set([...(await workspace.listFiles(order.commit)), ...changed]);
    const lengths = new Map<string, number>();
    const linesOf = async (path: string): Promise<number> => {
      if (!lengths.has(path)) lengths.set(path, countLines(await workspace.readFile(order.commit, path)));
      return lengths.get(path) ?? 0;
    };
    // A citation is all the evidence that a criterion with no check has.
    const judged = criteria.filter(
      ({ id, met, evidence }) => met && evidence && !order.proof.some((is) => is.id === id),
    );
    for (const { id, evidence } of judged) {
      const wrong = await citationProblems(evidence, known, linesOf);
      problems.push(
        ...wrong.map((why) => `The evidence for ${id} does not hold: ${why}. Cite path:line from the root.`),
      );
    }
    const findings: ReportedFinding[] = [];
    for (const finding of review.findings) {
      const place = finding.path?.trim()
        ? locate(seenFromOutside(finding.path.trim(), workspace.dir), known, workspace.dir)
        : { path: null, line: null };
      if (!place) {
        problems.push(`${finding.path} is not a file in the repository or the diff. Correct it, or leave path out.`);
        continue;
      }
      const { path } = place;
      // A deleted or empty file has no line to point at.
      const line = Math.min(finding.line ?? place.line ?? 0, path ? await linesOf(path) : 0) || null;
      findings.push({ ...finding, path, line });
    }
    return problems.length > 0 ? { problems } : { result: { findings, criteria } };
  }

  const nothingToJudge = opinionSchema.extend({ criteria: opinionSchema.shape.criteria.default([]) });
  const input = ids.length > 0 ? opinionSchema : nothingToJudge;
  return { description: "Hands in the review and ends your work.", input, check };
}

function criteriaProblems(criteria: Opinion["criteria"], ids: readonly string[]): string[] {
  const judged = criteria.map(({ id }) => id);
  return [
    ...ids.filter((id) => !judged.includes(id)).map((id) => `Judge ${id}.`),
    ...duplicatesIn(judged).map((id) => `${id} is judged more than once.`),
    ...criteria.filter(({ met, evidence }) => met && !evidence).map(({ id }) => `Give evidence that ${id} is met.`),
  ];
}

/** Models copy paths as they saw them: absolute, with a diff's `b/`, or with `:line` at the end. */
function locate(written: string, known: Set<string>, dir: string): { path: string; line: number | null } | null {
  const [, bare = "", line] = /^(.*?)(?::(\d+)(?:[-:]\d+)?)?$/s.exec(written.trim()) ?? [];
  if (known.has(written)) return { path: written, line: null };
  const relative = posix.normalize(bare.startsWith(`${dir}/`) ? bare.slice(dir.length) : bare).replace(/^\//, "");
  const path = [relative, relative.replace(/^[ab]\//, "")].find((candidate) => known.has(candidate));
  return path ? { path, line: line ? Number(line) : null } : null;
}

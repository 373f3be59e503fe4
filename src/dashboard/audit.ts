import type { Config } from "../core/config/schema.ts";
import type { State } from "../core/pipeline/state.ts";
import { auditCostComment, auditProgress, auditReport, citedPage } from "../render/audit.ts";
import { count, printable } from "../render/text.ts";
import type { AuditView, Row, Span, VerdictView } from "./api.ts";
import { linked, rich } from "./rich.ts";
import type { Wording } from "./wording.ts";

export function progressOf(state: State): Row["progress"] {
  const { backlog, verdicts = [] } = state.audit ?? {};
  const text = auditProgress(state);
  return backlog && text ? { share: verdicts.length / backlog.issues.length, text: rich(text) } : null;
}

export function auditView(state: State, config: Config): AuditView | null {
  const { audit, earlier, base } = state;
  if (state.mode !== "audit") return null;
  const [outlook = "The open issues have yet to be read."] =
    audit?.backlog?.issues.length === 0 ? auditReport(state, config) : auditCostComment(state, config);
  return {
    attempt: earlier.length + 1,
    verdicts: audit?.verdicts.length ?? 0,
    outlook: rich(outlook),
    against: `${base.branch} at ${base.commit.slice(0, 7)}`,
    leftOut: audit?.backlog?.leftOut ?? 0,
  };
}

export function verdictViews({ audit, base }: State): VerdictView[] {
  if (!audit?.backlog) return [];
  const { url, issues } = audit.backlog;
  const titles = new Map(issues.map(({ number, title }) => [number, title]));
  const inRepository = (span: Span, path: string): Span => (url ? linked(span, `${url}/${path}`) : span);
  const issueLink = (number: number): Span => inRepository({ text: `#${number}` }, `issues/${number}`);
  return audit.verdicts
    .toSorted((a, b) => a.issue - b.issue)
    .map(({ issue, status, reason, citations, duplicateOf }) => ({
      issue: issueLink(issue),
      title: printable(titles.get(issue) ?? ""),
      status,
      reason,
      citations: citations.map(({ path, line }) =>
        inRepository({ text: printable(`${path}:${line}`), as: "code" }, citedPage(base.commit, { path, line })),
      ),
      duplicateOf: duplicateOf === null ? null : issueLink(duplicateOf),
    }));
}

export function auditWordings({ audit }: State): Wording[] {
  if (!audit) return [];
  const issues = count(audit.backlog?.issues.length ?? 0, "open issue");
  return [
    [/^\/audit from (.+)/, (by) => `${by} asked for an audit`],
    [/^read the backlog$/, () => `Read ${issues}`],
    [/^posted the audit's cost$/, () => "Posted the audit's likely cost"],
    // A job takes only some of the issues, so the count says more than each start would.
    [/^started audit-/, () => audit.verdicts.length === 0 && "Started auditing"],
    [/^audit-\S+ ended$/, () => audit.verdicts.length > 0 && `Audited ${audit.verdicts.length} of ${issues}`],
    [/^audited$/, () => "Finished"],
  ];
}

import { AUDIT_LIMITS, AUDIT_STATUSES, type Audit, type AuditVerdict, type Backlog } from "../core/audit.ts";
import type { Config } from "../core/config/schema.ts";
import { portion, remainder, spent } from "../core/money.ts";
import type { State } from "../core/pipeline/state.ts";
import { limitsOf, spentOnAttempt } from "../core/pipeline/view.ts";
import { amount, costSection } from "./cost.ts";
import { replyTo } from "./hints.ts";
import { type Block, blocks, list } from "./markdown.ts";
import { code, count, line, place } from "./text.ts";

const HEADINGS: Record<AuditVerdict["status"], string> = {
  done: "Done",
  partly_done: "Partly done",
  open: "Open",
  unclear: "Unclear",
};

export function auditCostComment(state: State, config: Config): string[] {
  const { audit, base } = state;
  if (!audit?.backlog) return [];
  const { likelyCost } = audit.backlog;
  const { cost_usd, unpriced_tokens } = limitsOf(state, config);
  const room = remainder({ usd: cost_usd, tokens: unpriced_tokens }, [spent(state.ledger)]);
  const higher =
    likelyCost.tokens > 0
      ? `tokens=${unpriced_tokens + 2 * likelyCost.tokens}`
      : `cost=${Math.ceil(cost_usd + 2 * likelyCost.usd)}`;
  const isTight = likelyCost.usd > room.usd || likelyCost.tokens > room.tokens;
  const limit = amount(likelyCost.tokens > 0 ? { ...room, usd: 0 } : { ...room, tokens: 0 });
  return blocks(
    `**An audit of ${scopeOf(audit, audit.backlog)} will likely cost ${amount(likelyCost)}**, and stops at ${limit}. It compares each with ${code(base.branch)}, writes one report, and closes nothing.`,
    isTight && state.hold && `To have it finish in one go, add ${code(higher)} to your approval.`,
    leftOutOf(audit.backlog),
    replyTo("audit", state, config),
  );
}

export function auditProgress(state: State): Block {
  const { backlog, verdicts = [] } = state.audit ?? {};
  if (!backlog || verdicts.length === 0) return null;
  const left = backlog.issues.length - verdicts.length;
  const rest =
    left > 0
      ? ` At this rate the rest will cost ${amount(portion(spentOnAttempt(state), left / verdicts.length))}.`
      : "";
  return `Audited: ${verdicts.length} of ${count(backlog.issues.length, "issue")} (${tally(verdicts)}).${rest}`;
}

/** Below the repository's address. */
export function citedPage(commit: string, { path, line }: { path: string; line: number }): string {
  return `blob/${commit}/${path.toWellFormed().split("/").map(encodeURIComponent).join("/")}#L${line}`;
}

export function auditReport(state: State, config: Config): string[] {
  const { audit, base } = state;
  if (!audit?.backlog) return [];
  const { backlog, verdicts } = audit;
  const titles = new Map(backlog.issues.map(({ number, title }) => [number, title]));
  const entry = ({ issue, reason, citations }: AuditVerdict): string => {
    const places = citations.map((cited) =>
      backlog.url ? `[${place(cited)}](<${backlog.url}/${citedPage(base.commit, cited)}>)` : place(cited),
    );
    return [`${quietLink(issue, backlog)} **${line(titles.get(issue) ?? "")}**: ${line(reason)}`, ...places].join(" ");
  };
  const sorted = verdicts.toSorted((a, b) => a.issue - b.issue);
  const sections = AUDIT_STATUSES.map((status) =>
    section(HEADINGS[status], sorted.filter((each) => each.status === status).map(entry)),
  );
  const pairs = sorted.flatMap(({ issue, duplicateOf: twin }) =>
    twin === null
      ? []
      : `${quietLink(Math.max(issue, twin), backlog)} seems to repeat ${quietLink(Math.min(issue, twin), backlog)}`,
  );
  const at = `${code(base.branch)} at ${base.commit.slice(0, 7)}`;
  if (verdicts.length === 0) return [`There is nothing to audit: the repository has ${scopeOf(audit, backlog)}.`];
  return blocks(
    "## Backlog audit",
    `${scopeOf(audit, backlog)}, against ${at}: ${tally(verdicts)}. A model judged each, and code found the words that it quoted at each place. Nothing was closed.`,
    leftOutOf(backlog),
    ...sections.flat(),
    ...section("Duplicates", [...new Set(pairs)]),
    costSection(state, config),
  );
}

function section(heading: string, entries: readonly string[]): string[] {
  return entries.length > 0 ? [`### ${heading}`, list(entries)] : [];
}

/** An ordinary reference would leave a line in the timeline of every issue. A link by way of this host leaves none. */
function quietLink(issue: number, { url }: Backlog): string {
  const name = code(`#${issue}`);
  return url?.startsWith("https://github.com/")
    ? `[${name}](${url.replace("//", "//redirect.")}/issues/${issue})`
    : name;
}

function scopeOf({ label }: Audit, { issues }: Backlog): string {
  return `${count(issues.length, "open issue")}${label ? ` with the label ${code(label)}` : ""}`;
}

function leftOutOf({ leftOut }: Backlog): Block {
  const most = count(AUDIT_LIMITS.issues, "issue");
  return (
    leftOut > 0 &&
    `An audit takes the oldest ${most}, which leaves out ${leftOut}. A label narrows it, as in \`/audit bug\`.`
  );
}

function tally(verdicts: readonly AuditVerdict[]): string {
  const counts = AUDIT_STATUSES.map(
    (status) => [verdicts.filter((each) => each.status === status).length, status] as const,
  );
  return counts
    .flatMap(([number, status]) => (number > 0 ? `${number} ${HEADINGS[status].toLowerCase()}` : []))
    .join(", ");
}

import { type Halt, haltThrough } from "./halts.ts";
import { backlogAt } from "./issues.ts";
import type { Records } from "./records.ts";
import { auditIn, BOT, type Comment, type Issue, isAuditStatus, MAINTAINER, STRANGER } from "./records.ts";
import { MAX_LAG_MS } from "./scheduler.ts";
import { asksOf, isAnswer } from "./status.ts";
import type { World } from "./world.ts";

// An audit waits for approval, pays for each issue once, and tells of it in one report, in the thread where it was asked for.

const isStart = ({ body }: Comment): boolean => /^\/audit( bug)?$/.test(body);
const isReport = ({ by, body }: Comment): boolean => by === BOT && /^(## Backlog audit|There is nothing to)/.test(body);

/** On an issue that has gone, a reaction cannot be left. */
function taken(github: Records, { number, gone }: Issue): Comment[] {
  const comments = github.auditCommentsOf(number);
  const answeredUpTo = comments.findLast(isAnswer)?.id ?? 0;
  return comments.filter(
    ({ id, by, acknowledged }) => acknowledged || (gone && by === MAINTAINER && id > answeredUpTo),
  );
}

export function auditStartsOf(github: Records, issue: Issue): Comment[] {
  return taken(github, issue).filter(isStart);
}

export function auditHaltsOf(github: Records, issue: Issue): Halt[] {
  const [first] = auditStartsOf(github, issue);
  if (!first) return [];
  const lifts = taken(github, issue).filter((comment) => isStart(comment) || /^\/audit resume/.test(comment.body));
  const said = github
    .auditCommentsOf(issue.number)
    .filter(({ by, body }) => by !== STRANGER && /^\/audit (pause|cancel)/.test(body))
    .map(({ id, at, body }) => ({ id, at, what: body, ends: lifts }));
  // No event tells an audit of a closing, so one that is undone may never have been seen.
  const reopenings = issue.timeline.filter(({ what }) => what === "reopened");
  const done = issue.timeline.flatMap(({ id, at, what }) =>
    what === "closed" || what === "transferred" ? { id, at, what, ends: what === "closed" ? reopenings : [] } : [],
  );
  return [...said, ...done]
    .filter(({ id }) => id > first.id)
    .map(({ ends, ...halt }) => ({ ...halt, liftedAt: ends.find(({ id }) => id > halt.id)?.at ?? Infinity }));
}

export function* wrongAudits(world: World, issue: Issue): Generator<string> {
  const { github, repository } = world;
  const comments = github.auditCommentsOf(issue.number);
  if (comments.length === 0) return;
  const id = auditIn(issue.number);
  const starts = auditStartsOf(github, issue);
  const startOf = (job: string) => starts.findLast(({ at }) => at <= (github.orderOf(id, job)?.seenAt ?? 0));
  const paid = new Set<string>();
  for (const { name, work, end } of github.jobsOf(id)) {
    if (!work) continue;
    const start = startOf(name);
    const since = starts.findLast(({ id, acknowledged }) => acknowledged && id <= (start?.id ?? 0))?.id ?? 0;
    const cost = comments.find(({ id, body }) => id > since && body.startsWith("**An audit of"));
    const isApproved = comments.some(
      ({ id, at, by, body }) =>
        by === MAINTAINER && body.startsWith("/audit approve") && id > (cost?.id ?? Infinity) && at < work.at,
    );
    if (start?.by !== MAINTAINER || (repository.settings.approvals.includes("plan") && !isApproved))
      yield `approval: ${name} ran for an audit that nobody approved`;
    const output = end?.result?.output;
    for (const verdict of output?.kind === "audit" ? output.verdicts : []) {
      const key = `${verdict.issue} for the audit of ${start?.id}`;
      if (paid.has(key)) yield `twice: paid verdict on ${key}`;
      paid.add(key);
    }
  }

  const reports = comments.filter(isReport);
  const judges = reports.map(({ body }) => /Made by (\S+)/.exec(body)?.[1]);
  const reported = judges.flatMap((job) => (job && startOf(job)) || []);
  if (reports.length > starts.length || new Set(reported).size < reported.length) yield "twice: report";
  if (comments.filter(isAuditStatus).length > starts.length) yield "twice: status of the audit";
  for (const [at, report] of reports.entries()) {
    const start = judges[at] && startOf(judges[at]);
    if (start) yield* wrongReport(world, start, report);
  }
  if (github.comments.some(({ thread, body }) => thread !== issue.number && body.includes(`-${id}-`)))
    yield "audit: it wrote to another issue";
}

function* wrongReport(world: World, start: Comment, { at, body }: Comment): Generator<string> {
  const [entries = ""] = body.split("### Duplicates");
  const named = Array.from(entries.matchAll(/^- `#(\d+)`/gm), ([, number]) => Number(number));
  const changes = world.github.issues.flatMap((issue) => [issue.at, ...issue.timeline.map((act) => act.at)]);
  const moments = [start.at - MAX_LAG_MS, ...changes.filter((each) => each >= start.at - MAX_LAG_MS && each <= at)];
  const label = start.body.split(" ")[1];
  const isBacklogAt = (moment: number): boolean =>
    backlogAt(world, label, moment).join() === `${named.toSorted((a, b) => a - b)}`;
  if (!moments.some(isBacklogAt)) yield `audit: the report does not name each open issue once: ${named}`;
  // GitHub would note a reference in that issue's timeline.
  if (/#\d/.test(body.replace(/`[^`]*`/g, ""))) yield "audit: the report refers to another issue";
}

/** The stage that the newest audit's status comment names, and its first paragraph. */
export function auditShown(github: Records, { number }: Issue): { stage: string; asks: string } {
  const body = github.auditCommentsOf(number).findLast(isAuditStatus)?.body ?? "";
  return { stage: /^## Status of the audit: (\w+)/.exec(body)?.[1] ?? "none", asks: asksOf(body) };
}

/** Why what people see of the audit is not the truth, when all is at rest. */
export function untruthOfAudit(github: Records, issue: Issue): string | null {
  const comments = github.auditCommentsOf(issue.number);
  if (comments.length === 0) return null;
  const { stage, asks } = auditShown(github, issue);
  if (github.jobsOf(auditIn(issue.number)).some(({ end }) => !end)) return `the audit has left a job behind`;
  if (issue.gone) return null;
  const start = auditStartsOf(github, issue).at(-1);
  if (!start || stage === "none") return start ? "the audit has no status comment" : null;
  const isReported = comments.some((comment) => comment.id > start.id && isReport(comment));
  if (stage === "audited") return isReported ? null : "the audit says that it is finished, and has no report";
  if (stage === "ended") return issue.timeline.some(({ what }) => what === "closed") ? null : "the audit ended unasked";
  const halt = haltThrough(auditHaltsOf(github, issue), Infinity, Infinity);
  if (!issue.open || (halt && stage !== "stopped")) return `the audit says ${stage}, after ${halt?.what}`;
  const isAtRest = stage === "waiting" || stage === "stopped" || asks.includes("daily limit");
  return isAtRest ? null : `the audit says ${stage}, and no job is running`;
}

/** Each gets one reaction or one answer. No sweep looks for a lost event on an issue that is closed or has no label. */
export function* unheardByAudit(github: Records, issue: Issue): Generator<string> {
  const comments = github.auditCommentsOf(issue.number);
  const said = comments.filter(({ by }) => by !== BOT && by !== STRANGER);
  const passedOver = said.filter(({ acknowledged }) => !acknowledged);
  const { length: answers } = comments.filter(isAnswer);
  if (answers > passedOver.length) yield "twice: a command for the audit was answered again";
  const owed = passedOver.filter(({ id }) => issue.timeline.some((act) => act.what === "labelled" && act.id < id));
  if (answers < owed.length && issue.open && !issue.gone && issue.labels.has("sdlc"))
    yield `lost: a command among ${owed.map(({ body }) => body).join(", ")}`;
}

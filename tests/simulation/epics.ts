import { restartsOf } from "./attempts.ts";
import { type Halt, liftsOf, ownHaltsOf, startOf } from "./halts.ts";
import { BOT, type Issue, isPersonsLabel, MAINTAINER, type Records, showsPhases, wasOpen } from "./records.ts";
import { MAX_LAG_MS } from "./scheduler.ts";

// Which issues were the phases of an epic, and when, going by what people said and were shown.

export interface Epic {
  parent: Issue;
  /** From a maintainer's first `/split` of an attempt, to the next attempt. */
  from: number;
  until: number;
  /** When the parent was first closed, transferred or started again, which lets go of its phases. */
  letGoAt: number;
  /** Each with the moment from which it must know of the epic. */
  phases: { issue: Issue; since: number }[];
}

export function epicsOf(github: Records, parent: Issue): Epic[] {
  const subIssues = github.subIssuesOf(parent.number);
  if (subIssues.length === 0) return [];
  const splits = github
    .commentsOf(parent.number)
    .filter(
      ({ by, body, acknowledged }) => by === MAINTAINER && /^\/split/.test(body) && (acknowledged || parent.gone),
    );
  const starts = [0, ...restartsOf(github, parent)];
  return starts.flatMap((start, attempt) => {
    const until = starts[attempt + 1] ?? Infinity;
    const from = splits.find(({ at }) => at > start && at < until)?.at;
    if (from === undefined) return [];
    const phases = subIssues.flatMap((issue) => {
      const listed = parent.statuses.find(({ at, body }) => at > from && at < until && showsPhases(body, issue.number));
      if (!listed && !(issue.author === BOT && issue.at > from && issue.at < until)) return [];
      // One that was at work by itself hears of the epic once that has stored its list.
      const storedAt = github.moves(`refs/sdlc/${parent.number}`).find(({ at }) => at > (listed?.at ?? Infinity))?.at;
      const knownAt = (storedAt ?? Infinity) + MAX_LAG_MS;
      const wasEarly = attempt > 0 || issue.timeline.some((act) => isPersonsLabel(act) && act.at < knownAt);
      // An epic of its own is only waited for.
      const isEpic = issue.statuses.some(({ body }) => showsPhases(body));
      return { issue, since: isEpic ? Infinity : wasEarly ? knownAt : from };
    });
    const ending = parent.timeline.find(({ at, what }) => at > from && /^(closed|transferred)/.test(what));
    return phases.length > 0 ? { parent, from, until, letGoAt: Math.min(until, ending?.at ?? Infinity), phases } : [];
  });
}

/** The epic that the parent is now. */
export function currentEpic(github: Records, parent: Issue): Epic | undefined {
  return epicsOf(github, parent).find(({ until }) => until === Infinity);
}

export function parentOf(github: Records, { parent }: Issue): Issue | undefined {
  return parent ? github.issue(parent) : undefined;
}

/** It is a phase of an epic whose issue is open. */
export function isAwaited(github: Records, issue: Issue): boolean {
  const parent = parentOf(github, issue);
  if (!parent?.open || parent.gone) return false;
  return currentEpic(github, parent)?.phases.some((phase) => phase.issue === issue) ?? false;
}

export function mergedAt(github: Records, { number }: Issue): number {
  return github.pulls.find(({ issue, merged }) => issue === number && merged)?.merged?.at ?? Infinity;
}

/** It had been merged or had gone by `until`, or was closed at some moment from `since` on. */
export function wasDone(github: Records, issue: Issue, since: number, until: number): boolean {
  const ended = issue.timeline.some(
    ({ at, what }) => at <= until && (what === "transferred" || (what === "closed" && at >= since)),
  );
  return ended || mergedAt(github, issue) <= until || (since >= issue.at && !wasOpen(issue, since));
}

/** Its own, and its epic's. */
export function haltsOf(github: Records, issue: Issue): Halt[] {
  const parent = parentOf(github, issue);
  const inherited = parent ? epicsOf(github, parent).flatMap((epic) => haltsFrom(github, epic, issue)) : [];
  return [...ownHaltsOf(github, issue), ...inherited];
}

const SHOWS_HALT = /^## Status: (ended|stopped\n\nThe pipeline (is paused|was cancelled))/;

/** A phase reads what its epic has stored, not its thread. So a halt binds it from when the epic shows it. */
function haltsFrom(github: Records, { parent, from, until, letGoAt, phases }: Epic, issue: Issue): Halt[] {
  const since = phases.find((phase) => phase.issue === issue)?.since ?? Infinity;
  // A person's label on one that had yet to start is answered as on any other issue, once the epic has ended.
  if (since === Infinity || (startOf(github, issue) > letGoAt && issue.timeline.some(isPersonsLabel))) return [];
  const onItsOwn = [...liftsOf(github, issue), ...issue.timeline.filter(isPersonsLabel)].filter(
    ({ at }) => at > letGoAt,
  );
  return ownHaltsOf(github, parent).flatMap((halt) => {
    if (halt.at < from || halt.at > until || !wasOpen(parent, halt.at - 1)) return [];
    // One that has been let go of may never have seen the epic open again.
    if (halt.at > letGoAt && /^(closed|transferred)/.test(halt.what)) return [];
    const shown =
      halt.what === "transferred"
        ? github.moves(`refs/sdlc/${parent.number}`).findLast(({ seenAt = 0 }) => seenAt > halt.at)
        : parent.statuses.find(({ at, body }) => at > halt.at && SHOWS_HALT.test(body));
    if (!shown) return [];
    const lifts = onItsOwn.flatMap(({ at }) => (at > halt.at ? at : []));
    const liftedAt = Math.min(halt.liftedAt, mergedAt(github, issue) + 1, ...lifts);
    return { ...halt, what: `its epic's ${halt.what}`, at: Math.max(shown.at + MAX_LAG_MS, since), liftedAt };
  });
}

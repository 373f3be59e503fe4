import { currentPull } from "./attempts.ts";
import { currentEpic, epicsOf, parentOf, wasDone } from "./epics.ts";
import { BOT, type Issue, isPersonsLabel, MAINTAINER, type Records, stageShown } from "./records.ts";
import { MAX_LAG_MS } from "./scheduler.ts";

// An epic builds its phases in order, and ends with them.

/** Unless a person labelled it, a sub-issue has no job before a maintainer's `/split`, or before those that block it. */
export function* startedEarly(github: Records, issue: Issue): Generator<string> {
  const parent = parentOf(github, issue);
  const run = parent && github.runs.find(({ pipeline }) => pipeline === issue.number);
  if (!parent || !run || issue.timeline.some((act) => isPersonsLabel(act) && act.at < run.at)) return;
  const isSplit = github
    .commentsOf(parent.number)
    .some(({ at, by, body }) => by === MAINTAINER && body.startsWith("/split") && at < run.at);
  if (!isSplit) yield "epic: a phase had a job before /split";
  for (const blocker of blockersOf(github, parent, issue)) {
    if (!wasDone(github, blocker, 0, run.at)) yield `epic: a phase had a job before #${blocker.number} was done`;
  }
}

/** Those that it is linked to, and those that the analyst put before it, whether or not they are linked. */
function blockersOf(github: Records, parent: Issue, issue: Issue): Issue[] {
  return [
    ...new Set([...issue.blockedBy.map((link) => github.issue(link.issue)), ...proposedBefore(github, parent, issue)]),
  ];
}

function proposedBefore(github: Records, parent: Issue, { title }: Issue): Issue[] {
  const splits = github
    .jobsOf(parent.number)
    .map(({ end }) => (end?.result?.output?.kind === "plan" && end.result.output.spec.split) || []);
  const split = splits.find((phases) => phases.some((phase) => phase.title === title)) ?? [];
  const titles = split.find((phase) => phase.title === title)?.after?.map((number) => split[number - 1]?.title);
  return github.subIssuesOf(parent.number).filter((other) => titles?.includes(other.title));
}

/** The bot closes an issue only if one look at it could have shown every phase done, and only once. */
export function* closedEarly(github: Records, parent: Issue): Generator<string> {
  if (parent.finishedAt.length === 0) return;
  const epics = epicsOf(github, parent);
  const looks = github.moves(`refs/sdlc/${parent.number}`);
  for (const closedAt of parent.finishedAt) {
    const epic = epics.findLast(({ from }) => from < closedAt);
    const isPhase = (issue: Issue): boolean => epic?.phases.some((phase) => phase.issue === issue) ?? false;
    const subIssues = github.subIssuesOf(parent.number).filter(({ at }) => at < closedAt);
    const sawAllDone = looks.some(
      ({ at, seenAt = at }) =>
        at < closedAt &&
        subIssues.every((issue) => wasDone(github, issue, isPhase(issue) ? seenAt - MAX_LAG_MS : 0, at)),
    );
    if (!epic || !sawAllDone) yield "epic: closed before every phase was done";
  }
}

function isDone(github: Records, issue: Issue): boolean {
  return !issue.gone && (!issue.open || currentPull(github, issue)?.state === "MERGED");
}

/** Why an open epic that is at rest, and says `phases` or `ready`, is wrong to. */
export function untruthOfEpic(github: Records, parent: Issue): string | null {
  const phases = currentEpic(github, parent)?.phases.map(({ issue }) => issue) ?? [];
  if (phases.length === 0) return "it says that it is an epic, and has no phases";
  if (stageShown(parent) === "ready")
    return parent.timeline.some(({ what }) => what === "reopened") ? null : "every phase is done, and it stays open";
  if (phases.every((issue) => isDone(github, issue))) return "every phase is done, and it stays open";
  for (const issue of phases.filter((each) => !each.gone && !isDone(github, each))) {
    const blockers = blockersOf(github, parent, issue);
    const unlinked = blockers.find(
      ({ number, gone }) => !gone && !issue.blockedBy.some((link) => link.issue === number),
    );
    if (unlinked && issue.author === BOT) return `#${issue.number} is not linked to #${unlinked.number}`;
    if (stageShown(issue) === "none" && blockers.every((blocker) => isDone(github, blocker)))
      return `the turn of #${issue.number} has come, and it has not started`;
  }
  return null;
}

/** A phase waits for money only while its epic says that there is none, or another phase waits for tomorrow with it. */
export function isShortOfMoney(github: Records, issue: Issue): boolean {
  const parent = parentOf(github, issue);
  if (!parent) return false;
  const isDeferred = ({ number }: Issue): boolean => github.statusOf(number).includes("The daily limit");
  return (
    github.statusOf(parent.number).includes("The cost limit") || github.subIssuesOf(parent.number).some(isDeferred)
  );
}

import { isLeftBehind, restartsOf } from "./attempts.ts";
import { type Act, type Comment, type Issue, MAINTAINER, type Records, STRANGER, showsPhases } from "./records.ts";

// When people wanted a pipeline to stand still, going by what they did on GitHub.

interface Moment {
  id: number;
  at: number;
}

export interface Halt extends Moment {
  what: string;
  /** Infinity while it lasts. */
  liftedAt: number;
}

/** Each halt that is a fact, with what undoes the fact. */
const UNDONE_BY: Partial<Record<Act["what"], Act["what"] | null>> = {
  unlabelled: "labelled",
  closed: "reopened",
  "pull closed": "pull reopened",
  "pull merged": null,
  transferred: null,
};

/** Comments from before it are only discussion, but for a halt that has the last word. */
export function startOf(github: Records, { number }: Issue): number {
  return github.moves(`refs/sdlc/${number}`)[0]?.at ?? Infinity;
}

export function liftsOf(github: Records, issue: Issue): Moment[] {
  const { timeline, statuses } = issue;
  const restarts = restartsOf(github, issue);
  // To an epic, `/split` only takes in the sub-issues.
  const isLift = ({ at, body }: Comment): boolean =>
    body.startsWith("/split")
      ? !showsPhases(statuses.findLast((status) => status.at < at)?.body ?? "")
      : /^\/(resume|revise|review|restart)/.test(body);
  return [
    ...timeline.filter(({ what, by, at }) => what === "labelled" && (by === MAINTAINER || restarts.includes(at))),
    // On an issue that has gone, a reaction cannot be left.
    ...github
      .commentsOf(issue.number)
      .filter((comment) => comment.by === MAINTAINER && (comment.acknowledged || issue.gone) && isLift(comment)),
  ];
}

export function ownHaltsOf(github: Records, issue: Issue): Halt[] {
  const { timeline } = issue;
  const comments = github.commentsOf(issue.number);
  const lifts = liftsOf(github, issue);
  const halt = ({ id, at }: Moment, what: string, ends: Moment[]): Halt => {
    const liftedAt = Math.min(...ends.filter((end) => end.id > id).map((end) => end.at));
    return { id, at, what, liftedAt };
  };
  const said = comments
    .filter(({ by, body }) => by !== STRANGER && /^\/(pause|cancel)/.test(body))
    .filter(({ at, acknowledged }) => acknowledged || at > startOf(github, issue))
    .filter(({ thread, at, acknowledged }) => acknowledged || !isLeftBehind(github, issue, thread, at))
    .map((comment) => halt(comment, comment.body, lifts));
  const done = timeline
    .filter(({ what, pull, at }) => what in UNDONE_BY && !isLeftBehind(github, issue, pull, at))
    .filter((act) => act.what !== "unlabelled" || ranOnLabel(github, issue, act))
    .map((act) => {
      // What is undone before the bot has shown that it noticed may never have been seen.
      const undone = timeline.filter(({ what, stage }) => what === UNDONE_BY[act.what] && !wasNoticed(act, stage));
      return halt(act, act.what, act.what === "transferred" ? [] : [...lifts, ...undone]);
    });
  return [...said, ...done.filter(({ at, what }) => at > startOf(github, issue) || what === "transferred")];
}

/** `/resume` goes on without the label. A label that then comes and goes unseen, or is a stranger's, changes nothing. */
function ranOnLabel(github: Records, { number, timeline }: Issue, removal: Act): boolean {
  const seen = github
    .moves(`refs/sdlc/${number}`)
    .filter(({ seenAt = Infinity }) => seenAt < removal.at)
    .map(({ seenAt = 0 }) => timeline.findLast(({ at, what }) => at <= seenAt && what.endsWith("labelled")));
  return seen.findLast((act) => act && (act.what === "unlabelled" || act.by !== STRANGER))?.what !== "unlabelled";
}

/** A closing that is noticed ends the pipeline, so a stop at that time has some other cause. */
function wasNoticed({ what, stage: before }: Act, after: string): boolean {
  const still = ["stopped", "ended"];
  return !still.includes(before) && (what === "unlabelled" ? still.includes(after) : after === "ended");
}

/** The halt that had begun by `since` and still lasted at `until`. */
export function haltThrough(halts: readonly Halt[], since: number, until: number): Halt | undefined {
  return halts.find(({ at, liftedAt }) => at < since && liftedAt >= until);
}

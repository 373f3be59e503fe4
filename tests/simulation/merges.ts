import { haltsOf } from "./epics.ts";
import { haltThrough } from "./halts.ts";
import { BOT, heads, type Issue, leavesMajors, type Pull, type Records } from "./records.ts";
import { SECOND } from "./scheduler.ts";

/** A merge is sent within 30 seconds of its reading, which may lag, and may land late. Nobody can heed what is newer. */
export const RACE_MS = 45 * SECOND;

export function* wrongMerges(github: Records, issue: Issue): Generator<string> {
  for (const pull of github.pulls.filter((each) => each.issue === issue.number)) {
    yield* foreignBases(github, pull);
    if (pull.merged?.by !== BOT) continue;
    const { at, askedAt, commit } = pull.merged;
    const halts = haltsOf(github, issue);
    // Once it is in the queue, the bot can take it out only if it hears of the halt. It says so when it has.
    const shown = issue.statuses.findLast((status) => status.at < at)?.body.startsWith("## Status: stopped");
    const halt = haltThrough(halts, shown ? at - RACE_MS : askedAt - RACE_MS, at);
    if (halt) yield `halt: merged after ${halt.what}`;

    const gate = github.checks.findLast(
      (check) => check.name === "sdlc / gate" && check.commit === commit && check.at <= askedAt,
    );
    if (gate?.conclusion !== "success") yield "merge: of a commit that had not passed the gate";
    if (gate && leavesMajors(gate)) yield "merge: with a major finding open";
    // A build that the bot itself set off is no surprise to it, however new.
    const known = github.builds.filter(
      (build) => build.commit === commit && (build.by === BOT || build.at < askedAt - RACE_MS),
    );
    for (const build of known) {
      const replaced = github.builds.some(
        (later) =>
          later.commit === commit &&
          later.kind === build.kind &&
          later.id > build.id &&
          (known.includes(later) || later.at <= askedAt),
      );
      const conclusion = build.end && build.end.at <= askedAt ? build.end.conclusion : "unfinished";
      if (!replaced && (conclusion === "failure" || conclusion === "unfinished"))
        yield `merge: over ${conclusion === "failure" ? "a red" : "an unfinished"} ${build.kind}`;
    }
  }
}

/** The bot merges nothing into its branch but the base that GitHub showed for the pull request. */
function* foreignBases(github: Records, pull: Pull): Generator<string> {
  for (const { sha, at, by, seenAt = at } of github.moves(heads(pull.branch))) {
    const merged = by === BOT && github.commits.get(sha)?.parents[1];
    if (!merged) continue;
    const bases = [
      seenAt,
      ...pull.bases.map((base) => base.at).filter((moment) => moment > seenAt && moment <= at),
    ].map((moment) => github.baseOf(pull, moment));
    if (!bases.some((base) => github.mergeBase(github.tip(heads(base)), merged) === merged))
      yield `merge: of another branch into a pull request for ${bases[0]}`;
  }
}

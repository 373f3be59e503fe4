import { restartsOf } from "./attempts.ts";
import { heads, type Issue, MAINTAINER, type Records, variantOf } from "./records.ts";
import { filesSeenBy } from "./work.ts";

// Variants start alike, and only the one that is picked becomes a pull request.

export function* wrongVariants(github: Records, issue: Issue): Generator<string> {
  const taken = github
    .commentsOf(issue.number)
    .filter(({ by, acknowledged }) => by === MAINTAINER && (acknowledged || issue.gone));
  for (const asked of taken.filter(({ body, acknowledged }) => acknowledged && body.startsWith("/variants"))) {
    const until = restartsOf(github, issue).find((at) => at > asked.at) ?? Infinity;
    const during = (at: number): boolean => at > asked.at && at < until;
    const branches = github
      .branchesOf(issue.number)
      .filter((ref) => variantOf(ref) && during(github.moves(ref)[0]?.seenAt ?? 0));
    const picks = taken.filter(({ at, body }) => during(at) && body.startsWith("/pick"));
    const pull = github.pulls.find(({ issue: number, at }) => number === issue.number && during(at));
    yield* unequalStarts(github, issue, during);
    if (!pull) continue;

    const pick = picks.find(({ at, body }) => at < pull.at && body.startsWith(`/pick ${variantOf(pull.branch)}`));
    if (!pick) {
      yield `variants: a pull request from ${pull.branch}, which nobody had picked`;
      continue;
    }
    // They stay while a developer may need them, and a halt puts their removal off.
    const isDue = issue.statuses.some(({ at, body }) => at > pick.at && at < until && /^## Status: ready/.test(body));
    for (const ref of branches.filter((each) => each !== heads(pull.branch))) {
      const isPushedTo = github.moves(ref).some(({ by }) => by === MAINTAINER);
      if (isDue && github.tip(ref) && !isPushedTo) yield `variants: ${ref} is left behind`;
    }
    if (!github.headOf(pull)) yield `variants: the branch of the one that was picked is gone`;
  }
}

/** The first developer of each finds the same files, but for what people have pushed. */
function* unequalStarts(github: Records, { number }: Issue, during: (at: number) => boolean): Generator<string> {
  const starts = new Map<string, Record<string, string>>();
  for (const { name, work } of github.jobsOf(number)) {
    if (work?.order.kind !== "task" || work.order.task.role !== "developer") continue;
    const direction = work.order.directions.find((text) => text.includes("one of several variants"));
    if (!direction || starts.has(direction) || !during(github.orderOf(number, name)?.seenAt ?? 0)) continue;
    const files = filesSeenBy(github, work);
    const [first = files] = starts.values();
    starts.set(direction, files);
    const differing = Object.keys({ ...first, ...files }).find(
      (path) => first[path] !== files[path] && ![first[path], files[path]].some((text) => text?.startsWith("Pushed")),
    );
    if (differing) yield `variants: ${name} did not start from the same ${differing} as the first`;
  }
}

import { type Act, heads, type Issue, isPersonsLabel, MAINTAINER, type Pull, type Records } from "./records.ts";

// When people asked for a new attempt at an issue, going by what they did on GitHub.

/** By `/restart`, or by any writer's label once the attempt's pull request had been closed or merged. */
export function restartsOf(github: Records, issue: Issue): number[] {
  const { number, timeline, statuses, gone } = issue;
  const restarts = github
    .commentsOf(number)
    .filter(({ by, body, acknowledged }) => by === MAINTAINER && body === "/restart" && (acknowledged || gone))
    .map(({ at }) => at);
  for (const [index, labelling] of timeline.entries()) {
    if (!isPersonsLabel(labelling)) continue;
    const { at } = labelling;
    const pull = github.pulls.findLast((each) => each.issue === number && each.at <= at);
    if (!pull || restarts.some((restart) => restart > bornAt(github, pull) && restart <= at)) continue;
    const onPull = (act: Act): boolean => act.pull === pull.number;
    if (!/closed|merged/.test(timeline.slice(0, index).findLast(onPull)?.what ?? "")) continue;
    // If that was undone, the bot may never have seen it. A new attempt shows by having no tasks yet.
    const fleeting = timeline.slice(index + 1).some((act) => onPull(act) || /labelled|^closed/.test(act.what));
    const wasOpen = timeline.slice(0, index).findLast((act) => /^(closed|reopened)/.test(act.what))?.what !== "closed";
    if ((wasOpen && !fleeting) || statuses.some((status) => status.at > at && !status.body.includes("| Task")))
      restarts.push(at);
  }
  return restarts.sort((a, b) => a - b);
}

function bornAt(github: Records, { branch }: Pull): number {
  return github.moves(heads(branch))[0]?.seenAt ?? 0;
}

/** `number` is the pull request of an attempt that had been given up by then. */
export function isLeftBehind(github: Records, issue: Issue, number: number | undefined, at = Infinity): boolean {
  const pull = github.pulls.find((each) => each.number === number);
  return (
    pull !== undefined && restartsOf(github, issue).some((restart) => restart > bornAt(github, pull) && restart <= at)
  );
}

export function currentPull(github: Records, issue: Issue): Pull | undefined {
  const pull = github.pullOf(issue.number);
  return isLeftBehind(github, issue, pull?.number) ? undefined : pull;
}

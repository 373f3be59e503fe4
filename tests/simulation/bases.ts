import { restartsOf } from "./attempts.ts";
import { parentOf } from "./epics.ts";
import { heads, type Issue, isPersonsLabel, MAIN, type Records } from "./records.ts";

/** The first attempt's pull request goes to the base that was last accepted, on it or its epic, and its plan was made on that code. */
export function* wrongBases(github: Records, issue: Issue): Generator<string> {
  const pull = github.pulls.find((each) => each.issue === issue.number);
  if (!pull || issue.gone || restartsOf(github, issue).length > 0) return;
  const named = ({ number }: Issue): string | undefined =>
    github
      .commentsOf(number)
      .findLast(({ body, acknowledged }) => acknowledged && body.startsWith("/base "))
      ?.body.slice("/base ".length);
  const parent = parentOf(github, issue);
  if (parent && (parent.gone || parent.parent || restartsOf(github, parent).length > 0)) return;
  const opened = pull.bases[0]?.name;
  // A phase that a person started may not have been one yet.
  const inherits = parent && !(opened === MAIN && issue.timeline.some(isPersonsLabel));
  const base = named(issue) ?? (inherits ? named(parent) : undefined) ?? MAIN;
  if (opened !== base) yield `base: the pull request was opened against ${opened}, not ${base}`;

  const jobs = github.jobsOf(issue.number);
  const task = jobs.find(({ work }) => work?.order.kind === "task")?.work?.order;
  const planner = jobs.find(({ name }) => task?.kind === "task" && task.approach.includes(`by ${name} `));
  const planned = planner?.work?.order.commit;
  if (planned && github.mergeBase(github.tip(heads(base)), planned) !== planned)
    yield `base: ${planner.name} planned on code that ${base} does not have`;
}

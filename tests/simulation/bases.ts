import { restartsOf } from "./attempts.ts";
import { heads, type Issue, MAIN, type Records } from "./records.ts";

/** The first attempt's pull request goes to the base that was last accepted, and its plan was made on that code. */
export function* wrongBases(github: Records, issue: Issue): Generator<string> {
  const pull = github.pulls.find((each) => each.issue === issue.number);
  if (!pull || issue.gone || restartsOf(github, issue).length > 0) return;
  const asked = github
    .commentsOf(issue.number)
    .findLast(({ body, acknowledged }) => acknowledged && body.startsWith("/base "));
  const [base, opened] = [asked?.body.slice("/base ".length) ?? MAIN, pull.bases[0]?.name];
  if (opened !== base) yield `base: the pull request was opened against ${opened}, not ${base}`;

  const jobs = github.jobsOf(issue.number);
  const task = jobs.find(({ work }) => work?.order.kind === "task")?.work?.order;
  const planner = jobs.find(({ name }) => task?.kind === "task" && task.approach.includes(`by ${name} `));
  const planned = planner?.work?.order.commit;
  if (planned && github.mergeBase(github.tip(heads(base)), planned) !== planned)
    yield `base: ${planner.name} planned on code that ${base} does not have`;
}

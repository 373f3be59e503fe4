import { DAY_MS } from "../../src/core/roster.ts";
import { BOT, type Issue, isStatus, MAINTAINER, type Records } from "./records.ts";
import { signature } from "./runners.ts";
import type { World } from "./world.ts";

// Judged from what GitHub holds and what the runners did. The bot's own state is never asked.

const ROUNDING_USD = 1e-6;

export function* brokenInvariants(world: World): Generator<string> {
  const { github } = world;
  yield* doneTwice(github);
  yield* overLimits(world);
  for (const issue of github.issues) {
    const found = [unapproved, shownTwice, lostWork, misheard].flatMap((check) => [...check(github, issue)]);
    yield* found.map((violation) => `${violation} (#${issue.number})`);
  }
}

/** A task may run only under a plan that was the newest on show when a maintainer said `/approve`. */
function* unapproved(github: Records, { number }: Issue): Generator<string> {
  const comments = github.commentsOf(number);
  for (const { name, work } of github.jobsOf(number)) {
    if (work?.order.kind !== "task") continue;
    const { approach } = work.order;
    const approved = comments.some(({ id, at, by, body }) => {
      if (by !== MAINTAINER || body !== "/approve" || at > work.at) return false;
      const plan = comments.findLast((shown) => shown.id < id && shown.by === BOT && shown.body.startsWith("## Plan"));
      return plan?.body.includes(approach);
    });
    if (!approved) yield `approval: ${name} built a plan that nobody approved`;
  }
}

function* doneTwice(github: Records): Generator<string> {
  const ours = github.comments.filter(({ by }) => by === BOT);
  const once = {
    comment: ours.flatMap(({ body }) => /<!-- sdlc:.*-->$/.exec(body) ?? []),
    status: ours.filter(isStatus).map(({ thread }) => `on ${thread}`),
    "pull request": github.pulls.map(({ branch }) => /\d+/.exec(branch)?.[0] ?? ""),
    check: github.checks.map(({ key }) => key),
    annotation: github.checks.flatMap(({ id, annotations }) => annotations.map((text) => `${text} in check ${id}`)),
    run: github.runs.map(({ batch }) => batch),
    "paid job": github.runs.flatMap(({ pipeline, jobs }) =>
      jobs.flatMap(({ name, work }) => (work ? `${name} of #${pipeline}` : [])),
    ),
    commit: github.issues.flatMap(({ number }) =>
      github
        .history(github.tip(github.branchOf(number)))
        .flatMap(({ message }) => /Made by \S+|^Run CI/.exec(message)?.[0].concat(` of #${number}`) ?? []),
    ),
  };
  for (const [kind, keys] of Object.entries(once)) {
    const twice = keys.find((key, index) => keys.indexOf(key) !== index);
    if (twice) yield `twice: ${kind} ${twice}`;
  }
}

/** Resuming shows the plan again, since only an `/approve` that follows it counts. Nothing else may. */
function* shownTwice(github: Records, { number, labellings }: Issue): Generator<string> {
  const comments = github.commentsOf(number);
  const plans = comments.flatMap(({ by, body }) => (by === BOT && /^## Plan.*?(Made by \S+)/s.exec(body)?.[1]) || []);
  const resumes = [...comments.filter(({ body }) => body.startsWith("/resume")), ...labellings.slice(1)];
  if (plans.length - new Set(plans).size > resumes.filter(({ by }) => by === MAINTAINER).length) yield "twice: plan";
}

function* lostWork(github: Records, issue: Issue): Generator<string> {
  const branch = github.branchOf(issue.number);
  const history = github.history(github.tip(branch));
  const moves = github.refs.get(branch) ?? [];
  for (const { sha, by } of moves) {
    if (!history.some((commit) => commit.sha === sha)) yield `lost: a commit by ${by} is no longer on the branch`;
  }
  const calledOff =
    !issue.open ||
    issue.unlabelled ||
    github.commentsOf(issue.number).some(({ by, body }) => by === MAINTAINER && /^\/(cancel|revise)/.test(body));
  for (const { name, work, end } of github.jobsOf(issue.number)) {
    const output = end?.result?.output;
    if (!work || output?.kind !== "task") continue;
    const overtakenAt = (commit: string | null): boolean =>
      output.changes.some(({ path }) => github.files(commit)[path] !== github.files(work.order.commit)[path]);
    const landed = history.findLast(({ sha }) => Object.values(github.files(sha)).includes(signature(name)));
    if (landed && overtakenAt(landed.parent)) yield `lost: ${name} overwrote a change that it had not seen`;
    const pushedOver = moves.some(({ sha, by }) => by === MAINTAINER && overtakenAt(sha));
    if (!landed && !calledOff && !pushedOver) yield `lost: the work of ${name} was paid for and never committed`;
  }
}

/** Each of a maintainer's commands gets one reaction or one answer, and a stranger's gets neither. */
function* misheard(github: Records, { number, open }: Issue): Generator<string> {
  const comments = github.commentsOf(number);
  if (comments.some(({ by, acknowledged }) => acknowledged && by !== MAINTAINER)) yield "approval: obeyed a stranger";
  const passedOver = comments.filter(({ by, acknowledged }) => by === MAINTAINER && !acknowledged);
  const answers = comments.filter(({ by, body }) => by === BOT && /^(`\/\w+` does not|That `\/approve`)/.test(body));
  if (answers.length > passedOver.length) yield "twice: a command was answered again";
  // Until a pipeline has started, comments are only discussion.
  const startedAt = github.refs.get(`refs/sdlc/${number}`)?.[0]?.at ?? Infinity;
  if (open && answers.length < passedOver.filter(({ at }) => at > startedAt).length) yield "lost: a command";
}

function* overLimits({ github, limits }: World): Generator<string> {
  const worked = github.runs.flatMap(({ pipeline, jobs }) =>
    jobs.flatMap(({ work, end }) => (work ? { ...work, pipeline, until: end?.at ?? Infinity } : [])),
  );
  for (const job of worked) {
    const sofar = worked.filter(({ at }) => at <= job.at);
    const cost = (jobs: typeof worked): number => jobs.reduce((sum, { costUsd }) => sum + costUsd, -ROUNDING_USD);
    const raises = github
      .commentsOf(job.pipeline)
      .flatMap(({ by, at, body }) => (by === MAINTAINER && at <= job.at && /cost=(\S+)/.exec(body)?.[1]) || []);
    if (
      cost(sofar.filter(({ pipeline }) => pipeline === job.pipeline)) > Math.max(limits.cost_usd, ...raises.map(Number))
    )
      yield `budget: #${job.pipeline} passed its limit with ${job.order.job}`;
    if (cost(sofar.filter(({ at }) => Math.floor(at / DAY_MS) === Math.floor(job.at / DAY_MS))) > limits.daily_cost_usd)
      yield `budget: the day's limit was passed with ${job.order.job} of #${job.pipeline}`;
    if (new Set(sofar.filter(({ until }) => until > job.at).map(({ pipeline }) => pipeline)).size > limits.pipelines)
      yield `budget: too many pipelines at work with ${job.order.job} of #${job.pipeline}`;
  }
}

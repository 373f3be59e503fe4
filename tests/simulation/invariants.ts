import { ORDERS_FILE } from "../../src/core/jobs/order.ts";
import type { Change } from "../../src/core/jobs/result.ts";
import { DAY_MS } from "../../src/core/roster.ts";
import { isLeftBehind, restartsOf } from "./attempts.ts";
import { wrongBases } from "./bases.ts";
import { haltsOf, haltThrough, startOf } from "./halts.ts";
import { wrongMerges } from "./merges.ts";
import { BOT, type Issue, isStatus, MAINTAINER, type Records, STRANGER, stageShown, WRITER } from "./records.ts";
import { isAnswer } from "./status.ts";
import { linkName, signature } from "./work.ts";
import type { World } from "./world.ts";

// Judged from what GitHub holds and what the runners did. The bot's own state is never asked.

const ROUNDING_USD = 1e-6;
/** A minute of tries, and a freeze of three just as the last one is sent. */
const MAX_DISPATCH_DELAY_MS = 5 * 60_000;

export function* brokenInvariants(world: World): Generator<string> {
  const { github } = world;
  yield* doneTwice(github);
  yield* overLimits(world);
  for (const issue of github.issues) {
    const checks = [shownTwice, lostWork, misheard, paidAfterHalt, wrongMerges, wrongBases, gaveUp];
    const found = [...unapproved(world, issue), ...checks.flatMap((check) => [...check(github, issue)])];
    yield* found.map((violation) => `${violation} (#${issue.number})`);
  }
}

/**
 * A task may run only under a plan that was the newest on show when a maintainer said `/approve`. Settings can waive
 * that, but not for words that a stranger wrote after the label.
 */
function* unapproved({ github, repository }: World, issue: Issue): Generator<string> {
  const comments = github.commentsOf(issue.number);
  const vouched = issue.timeline.findLast(
    ({ what, by }) => what === "renamed" || (what === "labelled" && by !== STRANGER),
  );
  const unseen = vouched?.what === "renamed" && restartsOf(github, issue).length === 0;
  if (!repository.settings.approvals.includes("plan") && !unseen) return;
  for (const { name, work } of github.jobsOf(issue.number)) {
    if (work?.order.kind !== "task") continue;
    const { approach } = work.order;
    const approved = comments.some(({ id, at, by, body }) => {
      if (by !== MAINTAINER || !body.startsWith("/approve") || at > work.at) return false;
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
    reply: github.reviews.flatMap(({ remark }) => remark?.replies ?? []),
    status: ours.filter(isStatus).map(({ thread }) => `on ${thread}`),
    "pull request": github.pulls.map(({ branch }) => branch),
    check: github.checks.map(({ key }) => key),
    annotation: github.checks.flatMap(({ id, annotations }) => annotations.map((text) => `${text} in check ${id}`)),
    run: github.runs.map(({ batch }) => batch),
    "paid job": github.runs.flatMap(({ pipeline, jobs }) =>
      jobs.flatMap(({ name, work }) => (work ? `${name} of #${pipeline}` : [])),
    ),
    commit: github.issues.flatMap(({ number }) =>
      github
        .branchesOf(number)
        .flatMap((branch) =>
          github
            .history(github.tip(branch))
            .flatMap(({ message }) => /Made by \S+|^Run CI/.exec(message)?.[0].concat(` on ${branch}`) ?? []),
        ),
    ),
  };
  for (const [kind, keys] of Object.entries(once)) {
    const twice = keys.find((key, index) => keys.indexOf(key) !== index);
    if (twice) yield `twice: ${kind} ${twice}`;
  }
}

/** Resuming shows the plan again, since only an `/approve` that follows it counts. Nothing else may. */
function* shownTwice(github: Records, { number, timeline }: Issue): Generator<string> {
  const comments = github.commentsOf(number);
  const plans = comments.flatMap(({ by, body }) => (by === BOT && /^## Plan.*?(Made by \S+)/s.exec(body)?.[1]) || []);
  const labellings = timeline.filter(({ what }) => what === "labelled");
  const resumes = [...comments.filter(({ body }) => /^\/(resume|review|base)/.test(body)), ...labellings.slice(1)];
  if (plans.length - new Set(plans).size > resumes.filter(({ by }) => by === MAINTAINER).length) yield "twice: plan";
}

function* lostWork(github: Records, issue: Issue): Generator<string> {
  const branches = github.branchesOf(issue.number);
  const history = branches.flatMap((branch) => github.history(github.tip(branch)));
  const moves = branches.flatMap((branch) => github.moves(branch));
  for (const { sha, by } of moves) {
    if (!history.some((commit) => commit.sha === sha)) yield `lost: a commit by ${by} is no longer on the branch`;
  }
  const calledOff =
    issue.timeline.some(({ what }) => /closed|merged|unlabelled|transferred/.test(what)) ||
    github.commentsOf(issue.number).some(({ by, body }) => by !== STRANGER && /^\/(cancel|revise|dismiss)/.test(body));
  for (const { name, work, end } of github.jobsOf(issue.number)) {
    const output = end?.result?.output;
    if (work?.order.kind !== "task" || output?.kind !== "task" || output.changes.length === 0) continue;
    // A turn about survivors is given up whole when it is not finished.
    if (work.order.repair?.survivors && !output.report) continue;
    const links = [
      { ...output, name },
      ...(output.chain ?? []).map((link) => ({ ...link, name: linkName(name, link.task) })),
    ];
    let pushedOver = false;
    // A task also sees what those before it in its run and its job wrote.
    const seen = { ...github.files(work.parent) };
    const see = (changes: Change[]): void => {
      for (const { path, content } of changes) seen[path] = Buffer.from(content ?? "", "base64").toString();
    };
    see(work.claimed?.foreseen ?? []);
    for (const { name, changes } of links.filter((link) => link.changes.length > 0)) {
      const overtakenAt = (commit: string | null): boolean =>
        changes.some(({ path }) => github.files(commit)[path] !== github.files(work.parent)[path]);
      // Another issue's job may have the same name, and reach this branch through the base.
      const landed = history.find(
        ({ sha, parents, message }) =>
          parents.length === 1 &&
          !message.startsWith("Pushed at") &&
          github.changed(parents[0] ?? null, sha).some((path) => github.files(sha)[path]?.startsWith(signature(name))),
      );
      if (landed && changes.some(({ path }) => github.files(landed.parents[0] ?? null)[path] !== seen[path]))
        yield `lost: ${name} overwrote a change that it had not seen`;
      see(changes);
      // What was built on a task that could not land goes with it.
      pushedOver ||= !landed && moves.some(({ sha, by }) => by === MAINTAINER && overtakenAt(sha));
      if (!landed && !calledOff && !pushedOver) yield `lost: the work of ${name} was paid for and never committed`;
    }
  }
}

/** Each of a writer's commands gets one reaction or one answer, and a stranger's gets neither. */
function* misheard(github: Records, issue: Issue): Generator<string> {
  const comments = github.commentsOf(issue.number);
  for (const { by, body, acknowledged, suggested } of comments) {
    if (acknowledged && (by === STRANGER || (by === WRITER && !/^\/(status|help|pause|cancel)/.test(body))))
      yield `approval: obeyed ${body} from a ${by}`;
    if (suggested && !acknowledged) yield `suggestion: it asked for ${body}, and did not take it`;
  }
  const passedOver = comments.filter(({ by, acknowledged }) => (by === MAINTAINER || by === WRITER) && !acknowledged);
  const answers = comments.filter(isAnswer);
  if (answers.length > passedOver.length) yield "twice: a command was answered again";
  // No sweep looks for the lost event of a command to a pipeline that has ended.
  if (issue.gone || stageShown(issue) === "ended") return;
  const owed = passedOver.filter(
    ({ at, thread }) => at > startOf(github, issue) && !isLeftBehind(github, issue, thread),
  );
  if (answers.length < owed.length) yield `lost: a command among ${owed.map(({ body }) => body).join(", ")}`;
}

/** The write that first gave a job its order. */
function orderOf(github: Records, issue: number, job: string) {
  return github.moves(`refs/sdlc/${issue}`).find(({ sha }) => github.files(sha)[ORDERS_FILE]?.includes(`"${job}":`));
}

/** No job is ordered by a process to which GitHub has shown a halt, nor dispatched on an old order during one. */
function* paidAfterHalt(github: Records, issue: Issue): Generator<string> {
  const halts = haltsOf(github, issue);
  if (halts.length === 0) return;
  for (const run of github.runs.filter(({ pipeline }) => pipeline === issue.number)) {
    for (const { name, work } of run.jobs) {
      const ordered = work && orderOf(github, issue.number, name);
      if (!ordered) continue;
      const late = run.at - ordered.at > MAX_DISPATCH_DELAY_MS && haltThrough(halts, run.at, run.at);
      const halt = haltThrough(halts, ordered.seenAt ?? 0, ordered.at) ?? late;
      if (halt) yield `halt: ${name} was paid for after ${halt.what}`;
    }
  }
}

function* gaveUp(github: Records, { number }: Issue): Generator<string> {
  for (const { by, body } of github.commentsOf(number)) {
    if (by !== BOT) continue;
    if (body.includes("a fault in sdlc-bot itself")) yield `throws: ${body.slice(0, 300).replaceAll("\n", " ")}`;
    if (body.startsWith("**The pipeline cannot go on")) yield "stuck: it took a passing fault for a final one";
  }
}

function* overLimits({ github, repository }: World): Generator<string> {
  const { limits } = repository.settings;
  const worked = github.runs.flatMap(({ pipeline, jobs }) =>
    jobs.flatMap(({ work, end }) => (work ? { ...work, pipeline, until: end?.at ?? Infinity } : [])),
  );
  for (const job of worked) {
    const sofar = worked.filter(({ at }) => at <= job.at);
    const cost = (jobs: typeof worked): number => jobs.reduce((sum, { costUsd }) => sum + costUsd, -ROUNDING_USD);
    const raises = github
      .commentsOf(job.pipeline)
      .flatMap(({ by, at, body }) => (by === MAINTAINER && at <= job.at && /cost=(\S+)/.exec(body)?.[1]) || []);
    // Each attempt has a limit of its own.
    const begun = restartsOf(github, github.issue(job.pipeline)).findLast((at) => at <= job.at) ?? 0;
    const attempt = sofar.filter(
      ({ pipeline, order }) =>
        pipeline === job.pipeline && (!begun || (orderOf(github, pipeline, order.job)?.seenAt ?? 0) >= begun),
    );
    if (cost(attempt) > Math.max(limits.cost_usd, ...raises.map(Number)))
      yield `budget: #${job.pipeline} passed its limit with ${job.order.job}`;
    if (cost(sofar.filter(({ at }) => Math.floor(at / DAY_MS) === Math.floor(job.at / DAY_MS))) > limits.daily_cost_usd)
      yield `budget: the day's limit was passed with ${job.order.job} of #${job.pipeline}`;
    if (new Set(sofar.filter(({ until }) => until > job.at).map(({ pipeline }) => pipeline)).size > limits.pipelines)
      yield `budget: too many pipelines at work with ${job.order.job} of #${job.pipeline}`;
  }
}

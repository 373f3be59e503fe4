import type { Change } from "../../src/core/jobs/result.ts";
import { PROPOSALS } from "../../src/core/proposed-workflows.ts";
import { isLeftBehind, restartsOf } from "./attempts.ts";
import { auditHaltsOf, unheardByAudit, wrongAudits } from "./audits.ts";
import { wrongBases } from "./bases.ts";
import { overLimits } from "./budget.ts";
import { haltsOf, parentOf } from "./epics.ts";
import { haltThrough, startOf } from "./halts.ts";
import { wrongMerges } from "./merges.ts";
import { closedEarly, startedEarly } from "./phases.ts";
import {
  auditIn,
  BOT,
  type Issue,
  isPersonsLabel,
  isStatus,
  MAINTAINER,
  type Records,
  STRANGER,
  stageShown,
  variantOf,
  WRITER,
} from "./records.ts";
import { isAnswer } from "./status.ts";
import { wrongVariants } from "./variants.ts";
import { filesSeenBy, linkName, SKILL, signature } from "./work.ts";
import type { World } from "./world.ts";

// Judged from what GitHub holds and what the runners did. The bot's own state is never asked.

/** A minute of tries, and a freeze of three just as the last one is sent. */
const MAX_DISPATCH_DELAY_MS = 5 * 60_000;

export function* brokenInvariants(world: World): Generator<string> {
  const { github } = world;
  yield* doneTwice(github);
  yield* overLimits(world);
  for (const issue of github.issues) {
    const checks = [shownTwice, lostWork, misheard, paidAfterHalt, wrongMerges, wrongBases, gaveUp];
    checks.push(startedEarly, closedEarly, wrongVariants, unheardByAudit, skillsLeftOut);
    const found = [...unapproved(world, issue), ...wrongAudits(world, issue)];
    for (const check of checks) found.push(...check(github, issue));
    yield* found.map((violation) => `${violation} (#${issue.number})`);
  }
}

/**
 * A task may run only under a plan that was the newest on show when a maintainer approved it. Settings can waive that,
 * but not for a stranger's words that no label vouches for, nor for a workflow.
 */
function* unapproved({ github, repository }: World, issue: Issue): Generator<string> {
  const comments = github.commentsOf(issue.number);
  const isNeeded = repository.settings.approvals.includes("plan") || isUnvouched(github, issue);
  for (const { name, work } of github.jobsOf(issue.number)) {
    if (work?.order.kind !== "task") continue;
    const { approach, task } = work.order;
    if (!isNeeded && !task.files.some((file) => file.startsWith(PROPOSALS))) continue;
    const approved = comments.some(({ id, at, by, body }) => {
      if (by !== MAINTAINER || !/^\/(approve|variants)/.test(body) || at > work.at) return false;
      const plan = comments.findLast((shown) => shown.id < id && shown.by === BOT && shown.body.startsWith("## Plan"));
      return plan?.body.includes(approach);
    });
    if (!approved) yield `approval: ${name} built a plan that nobody approved`;
  }
}

function isUnvouched(github: Records, issue: Issue): boolean {
  if (restartsOf(github, issue).length > 0) return false;
  const last = issue.timeline.findLast((act) => act.what === "renamed" || isPersonsLabel(act));
  if (last) return last.what === "renamed";
  const parent = parentOf(github, issue);
  return issue.author === STRANGER || (parent !== undefined && isUnvouched(github, parent));
}

function* skillsLeftOut(github: Records, { number }: Issue): Generator<string> {
  for (const { name, work } of github.jobsOf(number)) {
    if (work?.order.kind === "task" && work.order.approach.includes(SKILL) && !work.order.follows?.includes(SKILL))
      yield `lost: ${name} was not told of the skill that its plan names`;
  }
}

function* doneTwice(github: Records): Generator<string> {
  const ours = github.comments.filter(({ by }) => by === BOT);
  const once = {
    comment: ours.flatMap(({ body }) => /<!-- sdlc:.*-->$/.exec(body) ?? []),
    reply: github.reviews.flatMap(({ remark }) => remark?.replies ?? []),
    status: ours.filter(isStatus).map(({ thread }) => `on ${thread}`),
    "sub-issue": github.issues.flatMap(({ author, parent, title }) =>
      author === BOT ? `${title} under ${parent}` : [],
    ),
    link: github.issues.flatMap(({ number, blockedBy }) => blockedBy.map(({ issue }) => `from ${number} to ${issue}`)),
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
function* shownTwice(github: Records, issue: Issue): Generator<string> {
  const plans = github
    .commentsOf(issue.number)
    .flatMap(({ by, body }) => (by === BOT && /^## Plan.*?(Made by \S+)/s.exec(body)?.[1]) || []);
  const resumes = [issue, parentOf(github, issue) ?? []]
    .flat()
    .flatMap(({ number, timeline }) => [
      ...github.commentsOf(number).filter(({ body }) => /^\/(resume|review|base)/.test(body)),
      ...timeline.filter(({ what }) => what === "labelled").slice(1),
    ]);
  if (plans.length - new Set(plans).size > resumes.filter(({ by }) => by === MAINTAINER).length) yield "twice: plan";
}

function* lostWork(github: Records, issue: Issue): Generator<string> {
  const branches = github.branchesOf(issue.number);
  const kept = branches.flatMap((branch) => github.history(github.tip(branch)));
  // The bot may remove its own work on a variant, once another has been picked.
  const isPicked = github.commentsOf(issue.number).some(({ by, body }) => by === MAINTAINER && /^\/pick/.test(body));
  const removed = branches
    .filter((branch) => isPicked && variantOf(branch) && !github.tip(branch))
    .flatMap((branch) => github.history(github.moves(branch).at(-2)?.sha ?? null));
  const history = [...kept, ...removed];
  const moves = branches.flatMap((branch) => github.moves(branch)).filter(({ sha }) => sha);
  for (const { sha, by } of moves) {
    if (!(by === BOT ? history : kept).some((commit) => commit.sha === sha))
      yield `lost: a commit by ${by} is no longer on the branch`;
  }
  const calledOff = [issue, parentOf(github, issue) ?? []]
    .flat()
    .some(
      ({ number, timeline }) =>
        timeline.some(({ what }) => /closed|merged|unlabelled|transferred/.test(what)) ||
        github
          .commentsOf(number)
          .some(({ by, body }) => by !== STRANGER && /^\/(cancel|revise|dismiss|pick)/.test(body)),
    );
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
    const seen = filesSeenBy(github, work);
    const see = (changes: Change[]): void => {
      for (const { path, content } of changes) seen[path] = Buffer.from(content ?? "", "base64").toString();
    };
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
  for (const { by, body, acknowledged, suggested } of [...comments, ...github.auditCommentsOf(issue.number)]) {
    if (acknowledged && (by === STRANGER || (by === WRITER && !/^\/(audit )?(status|help|pause|cancel)/.test(body))))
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

/** No job is ordered by a process to which GitHub has shown a halt, nor dispatched on an old order during one. */
function* paidAfterHalt(github: Records, issue: Issue): Generator<string> {
  const [own, ofAudit] = [haltsOf(github, issue), auditHaltsOf(github, issue)];
  for (const run of github.runs) {
    const halts = run.pipeline === issue.number ? own : run.pipeline === auditIn(issue.number) ? ofAudit : [];
    if (halts.length === 0) continue;
    for (const { name, work } of run.jobs) {
      const ordered = work && github.orderOf(run.pipeline, name);
      if (!ordered) continue;
      const late = run.at - ordered.at > MAX_DISPATCH_DELAY_MS && haltThrough(halts, run.at, run.at);
      const halt = haltThrough(halts, ordered.seenAt ?? 0, ordered.at) ?? late;
      if (halt) yield `halt: ${name} was paid for after ${halt.what}`;
    }
  }
}

function* gaveUp(github: Records, { number }: Issue): Generator<string> {
  for (const { by, body } of [...github.commentsOf(number), ...github.auditCommentsOf(number)]) {
    if (by !== BOT) continue;
    if (body.includes("a fault in sdlc-bot itself")) yield `throws: ${body.slice(0, 300).replaceAll("\n", " ")}`;
    if (body.startsWith("**The pipeline cannot go on")) yield "stuck: it took a passing fault for a final one";
  }
}

import { currentPull } from "./attempts.ts";
import { isRed } from "./ci.ts";
import { haltsOf, parentOf } from "./epics.ts";
import { haltThrough } from "./halts.ts";
import { isShortOfMoney, untruthOfEpic } from "./phases.ts";
import {
  BOT,
  type Comment,
  heads,
  type Issue,
  leavesMajors,
  MAINTAINER,
  type Pull,
  type Records,
  STRANGER,
  showsPhases,
  stageShown,
} from "./records.ts";
import { isInvalid, WORKFLOW } from "./work.ts";
import type { World } from "./world.ts";

/** The status comment's first paragraph. */
export function asksOf(status: string): string {
  return status.split("\n\n", 2)[1] ?? "";
}

/** It says why a command was not carried out. */
export function isAnswer({ by, body }: Comment): boolean {
  return (
    by === BOT &&
    /^(`\/\w+` does not|That (approval|is not a|was not|command)|Only .* may|Name (an open|the branch|a variant)|Ask for two|A phase has no)/.test(
      body,
    )
  );
}

export function isAskedFor({ open, labels, timeline }: Issue): boolean {
  return open && labels.has("sdlc") && timeline.findLast(({ what }) => what === "labelled")?.by !== STRANGER;
}

/** Why what people see is not the truth, when faults have stopped and sweeps find no more to do. */
export function untruth(world: World, issue: Issue): string | null {
  const { github } = world;
  const { number, labels } = issue;
  const stage = stageShown(issue);
  const newest = github.pullOf(number);
  const pull = currentPull(github, issue);
  if (github.jobsOf(number).some(({ end }) => !end)) return `it says ${stage}, and has left a job behind`;
  if (issue.gone) {
    const told = github.commentsOf(number).some(({ by, body }) => by === BOT && /transferred/.test(body));
    return pull?.state === "OPEN" && stage !== "ended" && !told
      ? "the pull request is not told that its issue has gone"
      : null;
  }
  if (stage === "none")
    return isAskedFor(issue) || github.jobsOf(number).length > 0 ? "it has no status comment" : null;

  const over = !issue.open || (pull !== undefined && pull.state !== "OPEN");
  if (over && stage !== "ended") return `it says ${stage}, and the issue or its pull request is closed`;
  // Nothing but its event wakes a pipeline that has ended, unless its issue has the label.
  if (!over && stage === "ended" && labels.has("sdlc"))
    return `it says ended, and ${pull === newest ? "nothing is closed" : "a new attempt was asked for"}`;
  const stageLabels = [...labels].filter((label) => label !== "sdlc").join();
  if (stageLabels !== (stage === "ended" ? "" : `sdlc:${stage === "phases" ? "building" : stage}`))
    return `it says ${stage}, and is labelled ${stageLabels}`;
  if (stage === "ended") return null;

  const halt = haltThrough(haltsOf(github, issue), Infinity, Infinity);
  if (halt && stage !== "stopped") return `it says ${stage}, after ${halt.what}`;
  if (pull?.draft === (stage === "ready")) return `it says ${stage}, and the pull request's draft flag differs`;
  const asks = asksOf(github.statusOf(number));
  switch (stage) {
    case "phases":
      return untruthOfEpic(github, issue);
    case "ready":
      if (showsPhases(github.statusOf(number))) return untruthOfEpic(github, issue);
      return pull ? unready(world, pull, asks) : "it says ready, and has no pull request";
    case "waiting": {
      const planner = github.jobsOf(number).findLast(({ end }) => end?.result?.output?.kind === "plan");
      const plan = github.commentsOf(number).findLast(({ by, body }) => by === BOT && body.startsWith("## Plan"));
      const shown = plan?.body.includes(`by ${planner?.name} `);
      return shown || !asks.includes("to the plan") ? null : "it waits for approval of a plan that it has not shown";
    }
    case "queued":
      if (asks.includes("from its epic"))
        return isShortOfMoney(github, issue) ? null : "it waits for money that is there";
      return asks.includes("daily limit") ? null : "it waits for its turn, and nothing else is at work";
    case "stopped":
      return stopsFalsely(github, issue, pull, asks) ? `it says, falsely: ${asks}` : null;
    default:
      return `it says ${stage}, and no job is running`;
  }
}

function unready({ github, repository }: World, pull: Pull, asks: string): string | null {
  const head = github.headOf(pull);
  const gate = github.checks.findLast(({ name, commit }) => name === "sdlc / gate" && commit === head);
  if (gate?.conclusion !== "success") return "it says ready, and the head has not passed the gate";
  if (github.conflicts(pull)) return "it says ready, and conflicts with its base";
  const isWaived = github
    .commentsOf(pull.issue)
    .some(({ body, acknowledged }) => acknowledged && /^\/dismiss/.test(body));
  if (isInvalid(github.ownFiles(github.tip(heads(github.baseOf(pull))), head)[WORKFLOW]) && !isWaived)
    return "it says ready, with a workflow that GitHub would refuse";
  const builds = github.buildsOf(head);
  const red = builds.find(isRed);
  if (!red) {
    // What GITHUB_TOKEN queues starts no workflow, so without an App the queue is left to people.
    const mayMerge = repository.settings.auto_merge && (repository.isApp || !repository.mergeQueue);
    const due = mayMerge && builds.every(({ end }) => end) && !asks.includes("is held") && !leavesMajors(gate);
    return due ? "everything is green, and it does not merge" : null;
  }
  // `/resume` lets a commit's red CI pass, as the bot offers.
  const firstRed = github.builds.find((build) => build.commit === head && isRed(build))?.end?.at ?? 0;
  const heardAt = Math.min(firstRed, github.moves(`refs/heads/${pull.branch}`).at(-1)?.at ?? 0);
  const excused = github
    .commentsOf(pull.issue)
    .some(({ at, body, acknowledged }) => acknowledged && at > heardAt && body.startsWith("/resume"));
  return excused ? null : `it says ready, over a red ${red.kind}`;
}

/** A hold ends with its fact. */
function stopsFalsely(github: Records, issue: Issue, pull: Pull | undefined, asks: string): boolean {
  const parent = parentOf(github, issue);
  const family = parent ? [issue, parent] : [issue];
  const said = (word: string): boolean =>
    family.some(({ number }) =>
      github.commentsOf(number).some(({ by, body }) => by !== BOT && by !== STRANGER && body === word),
    );
  if (asks.includes("Its epic is") && parent && stageShown(parent) !== "stopped") return true;
  const head = pull ? github.headOf(pull) : null;
  if (asks.includes("does not exist")) return !asks.includes("`nowhere`");
  if (asks.includes("is paused")) return !said("/pause");
  if (asks.includes("cancelled"))
    return (
      !said("/cancel") &&
      !family.some(({ timeline }) => timeline.some(({ what }) => /unlabelled|closed|merged|transferred/.test(what)))
    );
  if (/CI.* fail/.test(asks)) return !github.buildsOf(head).some(isRed);
  if (asks.includes("conflicts with")) return !pull || !github.conflicts(pull);
  if (pull && /iteration limit|did not improve/.test(asks)) {
    const pushed = github.moves(`refs/heads/${pull.branch}`).at(-1)?.by === MAINTAINER;
    return (
      pushed &&
      !github.jobsOf(issue.number).some(({ work }) => work?.order.kind === "verify" && work.order.commit === head)
    );
  }
  // This GitHub never says a final no, and no person deletes a branch.
  return /was refused|was deleted/.test(asks);
}

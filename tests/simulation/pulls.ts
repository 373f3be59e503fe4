import { startCi } from "./ci.ts";
import { type Act, BOT, heads, type Issue, issueOfBranch, MAIN, type Pull, stageShown } from "./records.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

// What GitHub does with a pull request, whoever asks.

export function record(world: World, issue: Issue, by: string, what: Act["what"], pull?: Pull): void {
  issue.timeline.push({
    id: world.github.nextId(),
    at: world.now,
    by,
    what,
    pull: pull?.number,
    stage: stageShown(issue),
  });
  if (!pull) issue.updatedAt = world.now;
  world.note(what, `#${issue.number}, by ${by}`);
  world.on.event(issue.number);
}

export function openPull(world: World, branch: string, base: string, draft: boolean): Pull {
  const { github, now: at } = world;
  const [number, issue] = [github.nextId(), issueOfBranch(branch)];
  const pull: Pull = { number, issue, at, branch, bases: [{ at, name: base }], draft, state: "OPEN" };
  if (github.pullOf(issue)) world.note("second pull request");
  github.pulls.push(pull);
  startCi(world, pull, BOT);
  world.on.event(issue);
  return pull;
}

export function closePull(world: World, pull: Pull, by: string): void {
  pull.state = "CLOSED";
  pull.queued = undefined;
  record(world, world.github.issue(pull.issue), by, "pull closed", pull);
}

export function branchMoved(world: World, ref: string, by: string): void {
  const pull = world.github.pulls.find(({ branch, state }) => heads(branch) === ref && state === "OPEN");
  if (!pull) return;
  pull.queued = undefined;
  startCi(world, pull, by);
  world.on.event(pull.issue);
}

export function setDraft(world: World, pull: Pull, draft: boolean): void {
  if (pull.draft === draft) return;
  pull.draft = draft;
  if (draft) pull.queued = undefined;
  else if (world.repository.ciSkipsDrafts) startCi(world, pull, BOT, ["check"]);
}

/** GitHub begins to work it out only when it is asked. */
export function mergeability(world: World, pull: Pull): "MERGEABLE" | "CONFLICTING" | "UNKNOWN" {
  const { github, now } = world;
  if (pull.state !== "OPEN") return "UNKNOWN";
  const commits = `${github.headOf(pull)} ${github.tip(heads(github.baseOf(pull)))}`;
  if (pull.trial?.commits !== commits) {
    pull.trial = { commits, doneAt: now + world.between(1, world.strikes("mergeability is slow") ? 2 * MINUTE : 2000) };
    github.nextId();
  }
  if (now < pull.trial.doneAt) return "UNKNOWN";
  return github.conflicts(pull) ? "CONFLICTING" : "MERGEABLE";
}

export function merge(world: World, pull: Pull, by: string): void {
  const { github, now: at } = world;
  const [base, commit] = [heads(github.baseOf(pull)), github.headOf(pull) ?? ""];
  github.push(base, github.ownFiles(github.tip(base), commit), { at, by });
  world.note(pull.queued ? "merged by the queue" : `merged by ${by === BOT ? "the bot" : "a person"}`);
  Object.assign(pull, {
    state: "MERGED",
    merged: { at, askedAt: pull.queued?.at ?? at, by, commit },
    queued: undefined,
  });
  const issue = github.issue(pull.issue);
  record(world, issue, by, "pull merged", pull);
  if (base === heads(MAIN) && issue.open && !issue.gone) {
    issue.open = false;
    record(world, issue, by, "closed");
  }
}

export function enqueue(world: World, pull: Pull): void {
  pull.queued ??= { at: world.now, commit: world.github.headOf(pull) ?? "" };
  runQueue(world, pull);
}

export function runQueue(world: World, pull: Pull): void {
  const { queued } = pull;
  if (!queued) return;
  world.after(world.between(MINUTE, 5 * MINUTE) + SECOND, () => {
    if (pull.queued !== queued) return;
    if (world.github.conflicts(pull)) pull.queued = undefined;
    else merge(world, pull, BOT);
  });
}

import { rerun } from "./ci.ts";
import { newIssue } from "./issues.ts";
import { branchMoved, closePull, merge, record } from "./pulls.ts";
import {
  type Comment,
  heads,
  type Issue,
  MAIN,
  MAINTAINER,
  type Pull,
  RELEASE,
  STRANGER,
  variantOf,
  WRITER,
} from "./records.ts";
import { SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

export function openIssue(world: World, author = world.chance(0.25) ? STRANGER : MAINTAINER): Issue {
  const issue = newIssue(world, { author });
  if (world.strikes("issue has sub-issues")) addSubIssues(world, issue);
  label(world, issue, MAINTAINER);
  if (author === STRANGER && world.strikes("stranger renames the issue")) {
    issue.title = "Something else";
    record(world, issue, STRANGER, "renamed");
  }
  return issue;
}

/** The second may wait for the first. Either may be a stranger's, closed, or at work already. */
function addSubIssues(world: World, { number: parent }: Issue): void {
  const [first, second] = [1, 2].map(() =>
    newIssue(world, { parent, author: world.chance(0.2) ? STRANGER : MAINTAINER }),
  );
  if (world.chance(0.6)) second.blockedBy.push({ at: world.now, issue: first.number });
  if (world.chance(0.2)) setOpen(world, first, false);
  else if (world.chance(0.25)) label(world, world.pick([first, second]), MAINTAINER);
}

/** A label that is there already has to come off first. */
export function label(world: World, issue: Issue, by: string): void {
  unlabel(world, issue, by);
  issue.labels.add("sdlc");
  record(world, issue, by, "labelled");
}

export function unlabel(world: World, issue: Issue, by: string): void {
  if (issue.labels.delete("sdlc")) record(world, issue, by, "unlabelled");
}

export function say(world: World, issue: Issue, by: string, body: string, thread = issue.number): Comment {
  const comment = { id: world.github.nextId(), at: world.now, thread, by, body, ofAudit: body.startsWith("/audit") };
  world.github.comments.push(comment);
  if (thread === issue.number) issue.updatedAt = world.now;
  world.log(`#${issue.number} ${by} says on ${thread}: ${body}`);
  world.on.event(issue.number);
  return comment;
}

export function setOpen(world: World, issue: Issue, open: boolean): void {
  if (issue.open === open) return;
  issue.open = open;
  record(world, issue, MAINTAINER, open ? "reopened" : "closed");
}

export function transfer(world: World, issue: Issue): void {
  issue.gone = true;
  record(world, issue, MAINTAINER, "transferred");
}

export function push(world: World, ref: string, files: Record<string, string>, merged?: string): void {
  world.github.push(ref, files, { at: world.now, by: MAINTAINER }, merged);
  branchMoved(world, ref, MAINTAINER);
}

export const COMMANDS = [
  ...[
    "/approve",
    "/approve",
    "/approve！",
    "/answer This way.",
    "/answer",
    "/revise Smaller.",
    "/fix Rename it.",
    "/fix",
  ],
  ...["/dismiss F1 It is fine.", "/dismiss F2 It is fine.", "/review", "/prove", "/status", "/help", "/aprove"],
  ...["/pause", "/pause", "/cancel", "/cancel", "/resume", "/resume", "/resume iterations=5", "/restart"],
  ...[`/base ${RELEASE}`, `/base ${RELEASE}`, `/base ${MAIN}`, "/base nowhere", "/base sdlc/1-change"],
  ...["/remember Be brief.", "/forget L1"],
  ...[
    "/split",
    "/split cost=12",
    "/split Otherwise.",
    "/variants 2",
    "/variants 3",
    "/pick 1",
    "/pick 2 With the names of 1.",
  ],
  ...["/audit", "/audit bug", "/audit approve"],
];

/** Where an audit has been asked for. */
const AUDIT_COMMANDS = [
  ...["/audit", "/audit approve", "/audit approve cost=20", "/audit pause", "/audit cancel", "/audit resume"],
];

interface Scene {
  world: World;
  issue: Issue;
  by: string;
}

/** Each with its weight. */
const ON_ISSUE: [number, (scene: Scene) => void][] = [
  [50, (scene) => command(scene)],
  [4, ({ world, issue, by }) => label(world, issue, by)],
  [3, ({ world, issue, by }) => unlabel(world, issue, by)],
  [2, ({ world, issue }) => setOpen(world, issue, false)],
  [2, ({ world, issue }) => transfer(world, issue)],
  [6, ({ world }) => moveBase(world, world.pick([MAIN, MAIN, RELEASE]))],
];

const ON_PULL: [number, (scene: Scene, pull: Pull) => void][] = [
  [10, pushToBranch],
  [8, review],
  [8, ({ world }, pull) => moveBase(world, world.github.baseOf(pull))],
  [6, retarget],
  [6, ({ world }, pull) => rerun(world, pull, MAINTAINER, () => true)],
  [4, ({ world }, pull) => closePull(world, pull, MAINTAINER)],
  [3, ({ world }, pull) => pull.draft || world.github.conflicts(pull) || merge(world, pull, MAINTAINER)],
];

const ON_VARIANTS: typeof ON_ISSUE = [
  [15, (scene) => pushToBranch(scene, { branch: scene.world.pick(variantsOf(scene)).replace("refs/heads/", "") })],
  [15, (scene) => command(scene, ["/pick 1", "/pick 2", "/pick 3", "/pick 1 With the names of 2."])],
];

function variantsOf({ world: { github }, issue }: Scene): string[] {
  return github.branchesOf(issue.number).filter((ref) => variantOf(ref) && github.tip(ref));
}

/** GitHub's times are whole seconds, so nothing could tell which of two acts in one second came first. */
function takeTurn(world: World): boolean {
  if (world.now < world.lastActAt + SECOND) return false;
  world.lastActAt = world.now;
  return true;
}

export function askForAudit(world: World): void {
  const issue = world.pick(world.github.issues);
  if (takeTurn(world)) command({ world, issue, by: MAINTAINER }, ["/audit", "/audit", "/audit bug"]);
}

/** Anyone does anything, with no regard to what the bot is doing or has asked for. */
export function doAnything(world: World): void {
  if (!takeTurn(world)) return;
  const issue = world.pick(world.github.issues);
  const pull = world.github.pullOf(issue.number);
  const scene = { world, issue, by: world.chance(0.75) ? MAINTAINER : world.pick([WRITER, STRANGER]) };
  if (issue.gone) {
    if (pull) command(scene);
  } else if (!issue.open && world.chance(0.4)) setOpen(world, issue, true);
  else if (pull?.state === "CLOSED" && world.chance(0.3)) {
    pull.state = "OPEN";
    record(world, issue, MAINTAINER, "pull reopened", pull);
  } else {
    const choices = [
      ...ON_ISSUE,
      ...(pull?.state === "OPEN" ? ON_PULL : variantsOf(scene).length > 0 ? ON_VARIANTS : []),
    ];
    let roll = world.random() * choices.reduce((sum, [weight]) => sum + weight, 0);
    for (const [weight, act] of choices) {
      if (roll >= 0 && roll < weight) act(scene, pull as Pull);
      roll -= weight;
    }
  }
}

function command({ world, issue, by }: Scene, choices = COMMANDS): void {
  const { github } = world;
  // Where the issue has no pipeline, its audit would take bare commands too, and the records could not tell whose they were.
  const hasAudit = github.auditCommentsOf(issue.number).length > 0;
  const toAudit = hasAudit && (!github.tip(`refs/sdlc/${issue.number}`) || world.chance(0.5));
  const body = world.pick(toAudit ? AUDIT_COMMANDS : choices);
  const pull = body.startsWith("/audit") ? undefined : github.pullOf(issue.number);
  if (issue.gone && !pull) return;
  world.count(`${/^\/(audit (?!bug))?[a-z]+/.exec(body)?.[0]} said`);
  world.count(`command from a ${by}`);
  say(world, issue, by, body, pull && (issue.gone || world.chance(0.5)) ? pull.number : issue.number);
}

function pushToBranch({ world }: Scene, { branch }: Pick<Pull, "branch">): void {
  const path = world.pick(["a.js", "b.js", "notes.md"]);
  world.note(variantOf(branch) ? "person pushes to a variant" : "person pushes", `${path} to ${branch}`);
  push(world, heads(branch), { [path]: `Pushed at ${world.now}` });
}

/** No event tells the bot of this. */
export function moveBase(world: World, base: string, path = world.pick(["a.js", "a.js", "other.js"])): void {
  world.note("base moves", `${path} on ${base}`);
  push(world, heads(base), { [path]: `On ${base} at ${world.now}` });
}

export function retarget({ world }: Pick<Scene, "world">, pull: Pull): void {
  const name = world.github.baseOf(pull) === MAIN ? RELEASE : MAIN;
  pull.bases.push({ at: world.now, name });
  pull.queued = undefined;
  world.note("retargeted", `to ${name}`);
  if (world.chance(0.5)) moveBase(world, name);
  world.on.event(pull.issue);
}

function review({ world, by }: Scene, pull: Pull): void {
  const { github } = world;
  const state = world.pick(["APPROVED", "COMMENTED", "CHANGES_REQUESTED", "CHANGES_REQUESTED"] as const);
  const remark = world.chance(0.5)
    ? { id: github.nextId(), body: world.pick(["Why?", "/fix Shorter."]), replies: [] }
    : null;
  github.reviews.push({
    id: github.nextId(),
    at: world.now,
    pull: pull.number,
    by,
    state,
    body: remark ? "" : "Hm.",
    remark,
  });
  world.note("person reviews", `${by}: ${state}, ${remark?.body}`);
  world.on.event(pull.issue);
}

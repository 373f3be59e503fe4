import { type Issue, MAINTAINER, STRANGER } from "./records.ts";
import type { World } from "./world.ts";

export function openIssue(world: World): void {
  const { issues } = world.github;
  const author = world.pick([MAINTAINER, MAINTAINER, STRANGER]);
  const number = issues.length + 1;
  const issue: Issue = { number, author, open: true, labels: new Set(), labellings: [], updatedAt: world.now };
  issues.push(issue);
  label(world, issue, MAINTAINER);
}

function acted(world: World, issue: Issue, what: string): void {
  world.log(`#${issue.number} ${what}`);
  world.on.event(issue.number);
}

function label(world: World, issue: Issue, by: string): void {
  issue.labels.add("sdlc");
  issue.labellings.push({ id: `LE_${world.github.nextId()}`, by });
  issue.updatedAt = world.now;
  acted(world, issue, `labelled by ${by}`);
}

function say(world: World, issue: Issue, by: string, body: string, thread = issue.number): void {
  world.github.comments.push({ id: world.github.nextId(), at: world.now, thread, by, body });
  if (thread === issue.number) issue.updatedAt = world.now;
  acted(world, issue, `${by} says on ${thread}: ${body}`);
}

export function close(world: World, issue: Issue): void {
  world.count("close");
  issue.open = false;
  acted(world, issue, "closed");
}

const COMMANDS = ["/approve", "/approve", "/revise Smaller.", "/fix Rename it.", "/pause", "/cancel", "/resume"];

/** Someone acts between control's decision and the write that follows from it. */
export function interfere(world: World): void {
  const { github } = world;
  const issue = world.pick(github.issues);
  const branch = github.branchOf(issue.number);
  const by = world.pick([MAINTAINER, MAINTAINER, MAINTAINER, STRANGER]);
  const roll = world.random();
  if (!issue.open) return;
  world.note("person interferes");
  if (roll < 0.3 && github.tip(branch)) {
    const path = world.pick(["a.js", "b.js", "notes.md"]);
    world.count("push");
    github.push(branch, { [path]: `Pushed at ${world.now}` }, world.now);
    acted(world, issue, `push to ${path}`);
  } else if (roll > 0.98) {
    close(world, issue);
  } else if (roll > 0.85) {
    world.count("relabel");
    if (!issue.labels.delete("sdlc") || world.chance(0.5)) label(world, issue, by);
    else acted(world, issue, "unlabelled");
    issue.unlabelled = true;
  } else {
    const command = world.pick(COMMANDS);
    world.count(`${command.split(" ")[0]} from a ${by}`);
    say(world, issue, by, command, world.pick([issue.number, github.pullOf(issue.number)?.number ?? issue.number]));
  }
}

/** A maintainer who reads nothing but the status comment, and does what it asks. False if it asks for nothing. */
export function cooperate(world: World, issue: Issue): boolean {
  if (!issue.open) return false;
  const status = world.github.statusOf(issue.number);
  if (!status) {
    if (issue.labels.has("sdlc") && issue.labellings.at(-1)?.by === MAINTAINER) return false;
    label(world, issue, MAINTAINER);
    return true;
  }
  const [, asks = ""] = status.split("\n\n");
  const reply = /^## Status: queued/.test(status) ? undefined : /`(\/(?:approve|resume)[^`]*)`/.exec(asks)?.[1];
  if (reply?.includes("cost=")) world.count("cost limit raised");
  if (reply) say(world, issue, MAINTAINER, reply);
  return reply !== undefined;
}

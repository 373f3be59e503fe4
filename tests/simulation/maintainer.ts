import { currentPull } from "./attempts.ts";
import { auditShown } from "./audits.ts";
import { isRed, rerun } from "./ci.ts";
import { isAwaited } from "./epics.ts";
import { label, push, say } from "./people.ts";
import { merge } from "./pulls.ts";
import {
  BOT,
  heads,
  type Issue,
  isStatus,
  MAINTAINER,
  type Pull,
  RELEASE,
  type Records,
  stageShown,
} from "./records.ts";
import { asksOf, isAnswer, isAskedFor } from "./status.ts";
import type { World } from "./world.ts";

// A maintainer who knows only what the bot has written, and does what it asks.

/** The replies that lead on most directly come first. */
const DIRECT = ["/split", "/pick", "/approve", "/answer", "/base", "/resume", "/restart", "/revise", "/fix"];

const WORDS: Record<string, string> = { "/base": RELEASE, "/pick": "1" };

interface Manner {
  /** Takes any of the ways that are offered, and not the shortest. */
  curious?: boolean;
  /** Nothing else is going on, so the bot has no excuse for refusing. */
  undisturbed?: boolean;
}

/** False if nothing is asked for. */
export function cooperate(world: World, issue: Issue, manner: Manner = {}): boolean {
  return issue.open && !issue.gone && (helpAudit(world, issue, manner) || helpPipeline(world, issue, manner));
}

function helpAudit(world: World, issue: Issue, { undisturbed = false }: Manner): boolean {
  const { stage, asks } = auditShown(world.github, issue);
  const reply = stage === "queued" ? undefined : /`(\/audit [^`]+)`/.exec(asks)?.[1];
  if (!reply) return false;
  world.count(`${/^\/audit [a-z]+/.exec(reply)} said as suggested`);
  say(world, issue, MAINTAINER, reply).suggested = undisturbed;
  return true;
}

function helpPipeline(world: World, issue: Issue, { curious = false, undisturbed = false }: Manner): boolean {
  const { github } = world;
  const pull = currentPull(github, issue);
  if (pull?.state === "MERGED") return false;
  const [stage, asks] = [stageShown(issue), asksOf(github.statusOf(issue.number))];
  const replies = stage === "queued" ? [] : suggestions(github, issue);
  // A sub-issue is started by its epic.
  if (stage === "none" && issue.parent) return false;
  if (stage === "none" ? !isAskedFor(issue) : stage === "ended" && (replies.length === 0 || world.chance(0.5))) {
    label(world, issue, MAINTAINER);
    return true;
  }
  if (pull?.state === "OPEN" && (replies.length === 0 || world.chance(0.5))) {
    if (/conflicts with/.test(asks) && github.conflicts(pull)) return resolveConflict(world, pull);
    if (/CI.* fail/.test(asks) && rerun(world, pull, MAINTAINER, isRed)) return true;
  }
  // A ready pipeline offers ways to stop it, which are for the curious alone.
  const direct = DIRECT.flatMap((word) => replies.filter((reply) => reply.startsWith(word)));
  const reply = curious ? world.pick(replies) : stage === "ready" ? direct.find((is) => is === "/approve") : direct[0];
  if (!reply) return pull !== undefined && stage === "ready" && mergePhase(world, issue, pull);
  world.count(`${/^\/[a-z]+/.exec(reply)} said as suggested`);
  if (reply.includes("cost=")) world.count("cost limit raised");
  const isFirstPlan =
    reply === "/approve" && asks.includes("to the plan") && !github.statusOf(issue.number).includes("| Task");
  const words = reply === "/pick 1" ? `/pick ${world.between(1, 2)}` : reply;
  const varied = isFirstPlan && world.strikes("maintainer wants variants");
  say(world, issue, MAINTAINER, varied ? `/variants ${world.pick([2, 2, 3])}` : words).suggested = undisturbed;
  return true;
}

/** Its epic goes on only once it is merged. */
function mergePhase(world: World, issue: Issue, pull: Pull): boolean {
  const { github } = world;
  if (!isAwaited(github, issue) || pull.state !== "OPEN" || pull.draft || github.conflicts(pull)) return false;
  merge(world, pull, MAINTAINER);
  return true;
}

/** From the status comment's first paragraph, and from the end of each comment that came with it. */
export function suggestions(github: Records, { number, statuses }: Issue): string[] {
  const asks = asksOf(github.statusOf(number));
  const since = statuses.findLast(({ body }) => asksOf(body) !== asks)?.at ?? 0;
  const newest = github
    .commentsOf(number)
    .findLast((comment) => comment.by === BOT && comment.at > since && !isStatus(comment) && !isAnswer(comment));
  const ending = newest?.body.split("\n\n").at(-2) ?? "";
  const text = `${asks} ${/\breply\b/i.test(ending) ? ending : ""}`;
  const found = text.matchAll(/`(\/[a-z]+[^`…]*)(…)?`( with | and say | followed by )?/g);
  const filled = (reply: string): string => `${reply} ${WORDS[reply] ?? "So."}`;
  return [
    ...new Set(Array.from(found, ([, reply = "", dots, more]) => (dots || more ? filled(reply.trim()) : reply.trim()))),
  ];
}

function resolveConflict(world: World, pull: Pull): true {
  const { github } = world;
  const [base, head] = [github.tip(heads(github.baseOf(pull))) ?? "", github.headOf(pull)];
  world.note("person merges the base");
  push(world, heads(pull.branch), { ...github.ownFiles(head, base), ...github.ownFiles(base, head) }, base);
  return true;
}

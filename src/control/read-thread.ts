import { parseCommand } from "../core/commands.ts";
import type { Observation } from "../core/pipeline/facts.ts";
import { type FreshReading, type LeftOut, leaveOut, partAsText, READING_LIMITS } from "../core/reading.ts";
import { type IssueLink, issueAt, referencesIn } from "../core/references.ts";
import { maskSecrets } from "../secrets/index.ts";
import type { Pass } from "./context.ts";
import { readImages, type Taken } from "./read-images.ts";
import type { Post, Sources, Topic, Writing } from "./sources.ts";

type Access = (login: string) => Promise<boolean | null>;

/** A new issue with no comment, link or image needs no further request. */
export function hasThread({ issue, comments }: Observation): boolean {
  return comments.length > 0 || Object.values(referencesIn(issue.body)).some((list) => list.length > 0);
}

/** The issue as it is now, with the comments that count, what they link to, and their images. */
export async function readThread(
  pass: Pass,
  sources: Sources,
  seen: Observation,
  canWrite: Access,
): Promise<FreshReading> {
  const issue = (await sources.issue(pass.id)) ?? asObserved(seen);
  const reader = new Reader(sources.canWrite ?? canWrite);
  const { taken, leftOut } = reader;
  if (issue.isStale) leaveOut(leftOut, "change", "unreadable");
  await reader.take(issue, issue.description, "The description");
  const pull = seen.pull && (await sources.numbered(seen.pull.number));
  await reader.takeComments(issue, "");
  if (pull) await reader.takeComments(pull, " on the pull request");

  const links = taken.flatMap(({ references }) => references.issues);
  for (const number of chooseLinks(links, issue, seen.pull?.number, leftOut)) {
    const topic = await sources.numbered(number);
    if (!topic) leaveOut(leftOut, "link", "unreadable", `#${number}`);
    else if (await reader.take(topic, withTitle(topic), `Linked ${topic.kind} #${number} (${topic.state})`)) {
      await reader.takeComments(topic, ` on #${number}`);
    } else leaveOut(leftOut, "link", "no_room", `#${number}`);
  }

  const { images, files } = await readImages(pass, sources, taken, leftOut);
  const [description, ...rest] = taken;
  // Labelling an issue vouches for what it said, even in the second that it was opened.
  const writings = [...issue.description.edits, ...rest.flatMap(({ post }) => writingsOf(post))];
  const late = writings.filter(({ at }) => at >= (seen.labelling?.at ?? 0));
  const linked = rest.filter(({ topic }) => topic !== issue && topic !== pull);
  const parts = rest.map(({ heading, text }) => ({ heading, text }));
  return {
    reading: { title: await maskSecrets(issue.title), parts, images, leftOut },
    description: description?.text ?? "",
    changedAfterLabel: !(await reader.areWriters(late)),
    linksToStranger: !(await reader.areWriters(linked.map(({ post }) => post))),
    files,
  };
}

/** Keeps to the limits on people and on text. What is offered first is kept. */
class Reader {
  readonly taken: Taken[] = [];
  readonly leftOut: LeftOut[] = [];
  readonly #access: Access;
  readonly #asked = new Map<string, boolean | null>();
  #room: number = READING_LIMITS.characters;

  constructor(access: Access) {
    this.#access = access;
  }

  /** False when there is no room for it. */
  async take(topic: Topic, post: Post, heading: string, at = this.taken.length): Promise<boolean> {
    const { length } = partAsText({ heading, text: post.text });
    if (length > this.#room && this.taken.length > 0) return false;
    this.#room -= length;
    const text = await maskSecrets(post.text);
    this.taken.splice(at, 0, { topic, post, heading, text, references: referencesIn(post.text) });
    return true;
  }

  /** Those of writers and of the topic's author. The newest are the likeliest to hold a decision, so they go first. */
  async takeComments(topic: Topic, where: string): Promise<void> {
    if (topic.unread > 0) leaveOut(this.leftOut, "comment", "too_old", "", topic.unread);
    const start = this.taken.length;
    for (const post of topic.comments.filter(({ text }) => !isBareCommand(text)).reverse()) {
      const why = await this.#takeComment(topic, post, where, start);
      if (why) leaveOut(this.leftOut, "comment", why, post.by ?? "");
    }
  }

  async #takeComment(topic: Topic, post: Post, where: string, at: number): Promise<LeftOut["why"] | null> {
    if (post.by === null) return "bot";
    if (post.isHidden) return "hidden";
    const writes = post.isTrusted || (await this.#writes(post.by));
    if (!writes && post.by !== topic.description.by) return writes === null ? "access_unknown" : "not_a_writer";
    const editor = post.edits.find(({ by }) => by !== post.by);
    const edited = editor ? `, edited by ${editor.by ?? "a bot"}` : "";
    const heading = `Comment${where} by ${post.by} (${writes ? "a maintainer" : "who opened it"})${edited}`;
    return (await this.take(topic, post, heading, at)) ? null : "no_room";
  }

  async areWriters(writings: readonly Writing[]): Promise<boolean> {
    for (const { by } of writings) if (by === null || !(await this.#writes(by))) return false;
    return true;
  }

  async #writes(login: string): Promise<boolean | null> {
    if (!this.#asked.has(login) && this.#asked.size < READING_LIMITS.people) {
      this.#asked.set(login, await this.#access(login));
    }
    return this.#asked.get(login) ?? null;
  }
}

function chooseLinks(links: IssueLink[], { url }: Topic, pull: number | undefined, leftOut: LeftOut[]): number[] {
  const home = issueAt(url ?? "");
  const isOurs = ({ host, repository }: IssueLink): boolean =>
    (!host || host === home?.host) && (!repository || repository.toLowerCase() === home?.repository.toLowerCase());
  const named = new Map(links.map((link) => [`${isOurs(link) ? "" : link.repository}#${link.number}`, link]));
  const chosen: number[] = [];
  for (const [name, link] of named) {
    if (!home) leaveOut(leftOut, "link", "not_on_github", name);
    else if (!isOurs(link)) leaveOut(leftOut, "link", "other_repository", name);
    else if (link.number === home.number || link.number === pull) continue;
    else if (chosen.length < READING_LIMITS.links) chosen.push(link.number);
    else leaveOut(leftOut, "link", "too_many_links", name);
  }
  return chosen;
}

function withTitle({ title, description }: Topic): Post {
  return { ...description, text: `Title: ${title}\n\n${description.text}` };
}

function writingsOf(post: Post): Writing[] {
  return post.isTrusted ? [] : [post, ...post.edits];
}

function isBareCommand(text: string): boolean {
  return /^\s*\/(sdlc\s+)?\S+\s*$/.test(text) && parseCommand(text) !== null;
}

function asObserved({ issue, labelling }: Observation): Topic {
  const edits = labelling?.editorsSince.map((by) => ({ by, at: labelling.at })) ?? [{ by: issue.author, at: 0 }];
  const description = { by: issue.author, at: 0, text: issue.body, edits };
  const nothingElse = { url: null, comments: [], unread: 0, isStale: true };
  return { kind: "issue", state: "open", title: issue.title, description, ...nothingElse };
}

import { realpathSync, statSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import type { Post, Sources, Topic } from "../control/sources.ts";
import { BadInput } from "../core/bad-input.ts";
import { type LeftOut, READING_LIMITS } from "../core/reading.ts";
import { LocalIssue } from "./issue.ts";
import { type IssueText, readIssueFile, readStart } from "./issue-file.ts";
import type { LocalRepository } from "./repository.ts";

/** The issue's file or its thread on GitHub, as it is now, followed by what was said at the terminal. */
export function localSources(repository: LocalRepository, issue: LocalIssue, github: Sources | null): Sources {
  const typed = (text: string): Post => ({ by: "the person at the terminal", at: 0, text, edits: [], isTrusted: true });
  const topicOf = ({ title, body }: IssueText): Topic => {
    return { url: null, kind: "issue", state: "open", title, description: typed(body), comments: [], unread: 0 };
  };

  /** Null when it cannot be read, or has become another issue. */
  async function current(): Promise<Topic | null> {
    const { file, address, title } = issue.record;
    if (address) return github?.issue(issue.id) ?? null;
    if (!file) return topicOf(issue.record);
    try {
      const text = readIssueFile(file);
      const owner = LocalIssue.find(repository, text)?.id ?? issue.id;
      return text.title === title && owner === issue.id ? topicOf(text) : null;
    } catch (error) {
      if (error instanceof BadInput) return null;
      throw error;
    }
  }

  return {
    isElsewhere: github !== null,
    async issue() {
      const topic = (await current()) ?? { ...topicOf(issue.record), isStale: true };
      // So that running the changed file goes on with this pipeline.
      if (topic.description.text !== issue.record.body) issue.update({ body: topic.description.text });
      const said = issue.entries().flatMap(({ kind, body }) => (kind === "person" ? typed(body) : []));
      return { ...topic, comments: [...topic.comments, ...said] };
    },
    numbered: async (number) => github?.numbered(number) ?? null,
    image: async (address, post, topic) =>
      github?.image(address, post, topic) ?? imageBeside(issue.record.file, address),
    ...(github?.canWrite && { canWrite: github.canWrite }),
  };
}

/** The issue may be anyone's text, so it cannot name a file outside its own folder, even through a link. */
function imageBeside(issueFile: string | undefined, address: string): Uint8Array | LeftOut["why"] {
  if (!issueFile || /^([a-z][a-z0-9+.-]*:|\/\/)/i.test(address)) return "not_beside";
  const folder = dirname(issueFile);
  const isInside = (path: string): boolean => path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
  try {
    const named = resolve(folder, address.replace(/[?#].*/s, "").replace(/(%[0-9a-f]{2})+/gi, decodeURIComponent));
    if (!isInside(named) || !isInside(realpathSync(named))) return "not_beside";
    if (!statSync(named).isFile()) return "not_an_image";
    const bytes = readStart(named, READING_LIMITS.imageBytes + 1);
    return bytes.length > READING_LIMITS.imageBytes ? "too_large" : bytes;
  } catch {
    return "unreadable";
  }
}

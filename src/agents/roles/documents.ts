import { posix } from "node:path";
import type { PlanOrder } from "../../core/jobs/order.ts";
import type { JobContext } from "../job-context.ts";
import { cut, fence } from "../text.ts";

// The Markdown files that an issue points to. Whether one is a plan is for the agents to judge.

const MAX_DOCUMENTS = 6;
const MAX_TEXT = 60_000;
/** A folder with more Markdown files than this is a manual, not a plan. */
const MAX_IN_FOLDER = 3;
const SPEC_KIT = ["spec.md", "plan.md", "tasks.md"];
const MARKDOWN = /\.(md|markdown|mdx)$/i;
const LIKELY_PLAN = /plan|spec|task|design|rfc|proposal/i;
const WORD = /[^\s`"'<>()[\]*|,;]+/g;
const LINK = /^https?:\/\/[^/]+\/([^/]+\/[^/]+)\/(?:blob|tree)\/[^/]+\/(.+)$/;

/** Each document fenced, within a bound for them all; empty when there is none. */
export async function describeDocuments({ workspace, remote }: JobContext, order: PlanOrder): Promise<string> {
  const said = [...(order.revises?.requests ?? []), order.issue.title, order.issue.body, ...order.directions];
  const paths = findDocuments(said.join("\n"), await workspace.listFiles(order.commit), remote);
  const documents = await Promise.all(
    paths.map(async (path) => ({ path, text: (await workspace.readFile(order.commit, path))?.trim() ?? "" })),
  );
  // Short ones are shown whole, and long ones share the rest.
  let room = MAX_TEXT;
  for (const [done, document] of documents.toSorted((a, b) => a.text.length - b.text.length).entries()) {
    document.text = cut(document.text, Math.floor(room / (documents.length - done)));
    room -= document.text.length;
  }
  return documents.flatMap(({ path, text }) => (text ? fence(`File: ${path}\n\n${text}`) : [])).join("\n\n");
}

/** Only ever tracked paths, so nothing in `text` can name a file outside the repository. */
export function findDocuments(text: string, tracked: readonly string[], remote: string): string[] {
  const markdown = new Set(tracked.filter((path) => MARKDOWN.test(path)));
  const byFolder = new Map<string, string[]>();
  for (const path of markdown) {
    const siblings = byFolder.get(posix.dirname(path)) ?? [];
    siblings.push(path);
    byFolder.set(posix.dirname(path), siblings);
  }
  const kitIn = (folder: string): string[] =>
    SPEC_KIT.map((name) => posix.join(folder, name)).filter((path) => markdown.has(path));

  function documentsAt(path: string): string[] {
    if (markdown.has(path)) return SPEC_KIT.includes(posix.basename(path)) ? kitIn(posix.dirname(path)) : [path];
    const folder = path.replace(/\/$/, "");
    const inside = byFolder.get(folder) ?? [];
    if (inside.length === 0 || folder === ".") return [];
    if (kitIn(folder).length > 0) return kitIn(folder);
    return inside.length <= MAX_IN_FOLDER ? inside : [];
  }

  const found = [...new Set(text.match(WORD))].flatMap(
    (word) =>
      readingsOf(word, remote)
        .map(documentsAt)
        .find((paths) => paths.length > 0) ?? [],
  );
  return [...new Set(found)]
    .sort((a, b) => Number(LIKELY_PLAN.test(b)) - Number(LIKELY_PLAN.test(a)))
    .slice(0, MAX_DOCUMENTS);
}

/** The paths that a word may mean, the likeliest first. */
function readingsOf(word: string, remote: string): string[] {
  if (word.length > 1000) return [];
  const bare = decoded(word.replace(/[?#].*/, "").replace(/(:\d+)?[.:!]*$/, ""));
  const [, repository, rest] = LINK.exec(bare) ?? [];
  // A plain word such as "docs" is prose, not a folder.
  if (!repository || !rest) return /[/.]/.test(bare) ? [bare.replace(/^(\.?\/|@)/, "")] : [];
  // A local clone does not know its name on GitHub, so there any link may be to it.
  const own = /^https?:\/\/.*\/([^/]+\/[^/]+?)(\.git)?\/?$/.exec(remote)?.[1] ?? repository;
  if (own.toLowerCase() !== repository.toLowerCase()) return [];
  // A branch's name may hold slashes, so the path can start at any of them.
  return rest.split("/").map((_, start, parts) => parts.slice(start).join("/"));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

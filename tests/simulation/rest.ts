import type { Tree } from "./git.ts";
import { ISSUES } from "./issues.ts";
import { BOT, type Comment, heads, isStatus, MAIN, type Records, STRANGER } from "./records.ts";
import { ACTIONS } from "./rest-actions.ts";
import { PULLS } from "./rest-pulls.ts";
import { byId, type Call, created, missing, ok, type Routes } from "./routes.ts";
import type { Reply, Request, World } from "./world.ts";

const ROUTES: Routes = {
  "GET contents/(.+)": ({ github, id, query }) => {
    const text = github.files(query("ref") ?? github.tip(heads(MAIN)))[id];
    if (text === undefined) return missing;
    return ok({ type: "file", encoding: "base64", content: Buffer.from(text).toString("base64") });
  },
  "GET git/ref/(.+)": ({ github, id, asOf }) => {
    const sha = github.tip(`refs/${id}`, asOf);
    return sha ? ok({ ref: `refs/${id}`, object: { sha } }) : missing;
  },
  "POST git/trees": ({ github, body }) => {
    const files = Object.fromEntries(body.tree.map(({ path, content }) => [path, content]));
    const all: Tree = { ...github.trees.get(body.base_tree), ...files };
    // Nothing uses the folders of a tree that has a base, so those are left out.
    const folders = new Set(Object.keys(body.base_tree ? {} : all).flatMap((path) => /^[^/]+(?=\/)/.exec(path) ?? []));
    const tree = [...folders].map((path) => {
      const inside = Object.entries(all).filter(([file]) => file.startsWith(`${path}/`));
      const sha = github.addTree(Object.fromEntries(inside.map(([file, text]) => [file.slice(path.length + 1), text])));
      return { path, sha, mode: "040000", type: "tree" };
    });
    return created({ sha: github.addTree(all), tree });
  },
  "POST git/commits": ({ github, body: { tree, parents, message } }) =>
    created({ sha: github.addCommit({ tree, parents, message }) }),
  "GET git/commits/(.+)": ({ github, id }) => ok({ tree: { sha: github.commits.get(id)?.tree } }),
  "GET git/trees/(.+)": ({ github, id }) => {
    const files = Object.entries(github.files(id));
    return ok({ truncated: false, tree: files.map(([path, sha]) => ({ path, sha, mode: "100644", type: "blob" })) });
  },
  "GET compare/(.+)": ({ github, id }) => {
    const [from = "", to = ""] = id.split("...");
    const base = github.mergeBase(from, to);
    return ok({
      status: from === to ? "identical" : base === from ? "ahead" : base === to ? "behind" : "diverged",
      merge_base_commit: { sha: base },
      files: github.changed(base, to).map((filename) => ({ filename, status: "modified" })),
    });
  },
  "GET collaborators/(.+)/permission": ({ id }) => ok({ permission: id === STRANGER ? "read" : "write" }),

  "POST issues/(\\d+)/comments": ({ world, github, id, body }) => {
    if (isGone(github, id)) return missing;
    const comment = { id: github.nextId(), at: world.now, thread: Number(id), by: BOT, body: "" };
    github.comments.push(comment);
    write(world, comment, body.body);
    return created({ id: comment.id });
  },
  "GET issues/comments/(\\d+)": ofComment(({ id }) => ok({ node_id: `IC_${id}` })),
  "PATCH issues/comments/(\\d+)": ofComment((comment, { world, body }) => {
    write(world, comment, body.body);
    return ok({ id: comment.id });
  }),
  "POST issues/comments/(\\d+)/reactions": ofComment((comment) => {
    comment.acknowledged = true;
    return created({ content: "+1" });
  }),
  ...ISSUES,
  ...PULLS,
  ...ACTIONS,
};

const PATTERNS = Object.entries(ROUTES).map(([route, serve]) => ({ pattern: new RegExp(`^${route}$`), serve }));

export function serveRest(world: World, { method, path, search, body }: Request, asOf: number): Reply {
  const line = `${method} ${path.slice("/repos/owner/repo/".length)}`;
  const query = (name: string) => new URLSearchParams(search).get(name);
  for (const { pattern, serve } of PATTERNS) {
    const match = pattern.exec(line);
    if (match) return serve({ world, github: world.github, id: match[1] ?? "", query, body, asOf });
  }
  throw new Error(`${line} is not simulated.`);
}

export function isGone(github: Records, thread: number | string): boolean {
  return github.issues[Number(thread) - 1]?.gone ?? false;
}

function ofComment(serve: (comment: Comment, call: Call) => Reply): (call: Call) => Reply {
  return (call) => {
    const comment = byId(call.github.comments, call.id);
    return isGone(call.github, comment.thread) ? missing : serve(comment, call);
  };
}

export function write({ github, now }: World, comment: Comment, body: string): void {
  comment.body = body;
  comment.ofAudit ??= /<!-- sdlc:\d+-audit-/.test(body);
  if (isStatus(comment)) github.issues[comment.thread - 1]?.statuses.push({ at: now, body });
}

import type { Json, Repo } from "../model.ts";

const TEMPLATE = /^(\.github\/|docs\/)?pull_request_template(\.(md|txt)|\/[^/]+\.md)$/i;

/** It follows first parents only. */
export function historyOf({ git }: Repo, tip: string, first: number): Json {
  const nodes: Json[] = [];
  for (let sha: string | undefined = tip; sha && nodes.length < first; ) {
    const { message, author, parents } = git.readCommit(sha);
    nodes.push({ messageHeadline: message.split("\n")[0], author: { name: author.name } });
    sha = parents[0];
  }
  return { nodes };
}

/** Those of the owner's `.github` repository are not simulated. */
export function templatesOf({ git, defaultBranch }: Repo): Json[] {
  return git
    .entries(`refs/heads/${defaultBranch}`, ["-r"])
    .filter(({ path }) => TEMPLATE.test(path))
    .map(({ path, sha }) => ({ filename: path.split("/").at(-1), body: git.blob(sha).toString() }));
}

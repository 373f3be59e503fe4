import { Conversation } from "./conversation.ts";
import { HttpError, validationFailed } from "./errors.ts";
import { type Caller, isPull, type Pull, type PullDetails, type Repo } from "./model.ts";
import type { World } from "./world.ts";

export interface NewPull {
  title: string;
  body?: string;
  head: string;
  base: string;
  draft?: boolean;
}

export function openPull(world: World, repo: Repo, caller: Caller, request: NewPull): Pull {
  if (caller.kind === "job" && !repo.actionsCanCreatePulls) {
    throw new HttpError(403, "GitHub Actions is not permitted to create or approve pull requests.");
  }
  const { title, body = "", base, draft = false } = request;
  const head = request.head.replace(`${repo.owner.login}:`, "");
  const headSha = branchTip(repo, "head", head);
  const baseSha = branchTip(repo, "base", base);
  if (openPulls(repo).some(({ pull }) => pull.head === head && pull.base === base)) {
    throw validationFailed("PullRequest", `A pull request already exists for ${repo.owner.login}:${head}.`);
  }
  if (repo.git.isAncestor(headSha, baseSha)) {
    throw validationFailed("PullRequest", `No commits between ${base} and ${head}`);
  }
  return addPull(world, repo, caller, { title, body, head, base, headSha, baseSha, draft });
}

type CheckedPull = Required<NewPull> & Pick<PullDetails, "headSha" | "baseSha" | "forkOwner">;

export function addPull(world: World, repo: Repo, caller: Caller, { title, body, ...details }: CheckedPull): Pull {
  repo.git.setRef(`refs/pull/${repo.issues.length + 1}/head`, details.headSha);
  const pull = new Conversation(world, repo, caller).open(title, body, { ...details, merged: false, reviews: [] });
  world.lag.wrote("pulls", pull.id);
  return pull as Pull;
}

export function retarget(world: World, repo: Repo, caller: Caller, issue: Pull, base: string): void {
  const { pull } = issue;
  if (base === pull.base) return;
  if (issue.state !== "open") {
    throw validationFailed("PullRequest", "Cannot change the base branch of a closed pull request.", "base");
  }
  const changes = { base: { ref: { from: pull.base }, sha: { from: pull.baseSha } } };
  Object.assign(pull, { base, baseSha: branchTip(repo, "base", base), autoMerge: undefined });
  new Conversation(world, repo, caller).announce(issue, "edited", { changes });
}

/** Open pull requests follow their head branch, and close when it or their base is deleted. */
export function followBranch(world: World, repo: Repo, caller: Caller, branch: string, tip: string | undefined) {
  const conversation = new Conversation(world, repo, caller);
  for (const issue of openPulls(repo).filter(({ pull }) => pull.head === branch || (!tip && pull.base === branch))) {
    if (!tip) {
      conversation.setState(issue, "closed");
      continue;
    }
    const before = issue.pull.headSha;
    issue.pull.headSha = tip;
    issue.pull.baseSha = repo.git.commitOf(`refs/heads/${issue.pull.base}`) ?? issue.pull.baseSha;
    repo.git.setRef(`refs/pull/${issue.number}/head`, tip);
    conversation.announce(issue, "synchronize", { before, after: tip });
  }
}

/** Those from the repository's own branches. */
function openPulls(repo: Repo): Pull[] {
  return repo.issues.filter(isPull).filter(({ state, pull }) => state === "open" && !pull.forkOwner);
}

function branchTip(repo: Repo, field: string, branch: string): string {
  const sha = repo.git.commitOf(`refs/heads/${branch}`);
  if (!sha) throw new HttpError(422, "Validation Failed", [{ resource: "PullRequest", field, code: "invalid" }]);
  return sha;
}

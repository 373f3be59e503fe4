import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { allows } from "./auth.ts";
import { HttpError } from "./errors.ts";
import { GIT_ENV, ZERO_OID } from "./git.ts";
import { isOid } from "./git-files.ts";
import type { Caller, Json, Repo } from "./model.ts";
import { followBranch } from "./pulls.ts";
import type { World } from "./world.ts";

export const HOOKS_DIRECTORY = join(import.meta.dirname, "hooks");

/** The zero oid on either side means that the ref does not exist. */
export interface RefMove {
  ref: string;
  before: string;
  after: string;
}

export function isBranch(ref: string): boolean {
  return ref.startsWith("refs/heads/");
}

/** Moves all of the refs or none, each only if it is still at `before`. */
export function moveRefs(world: World, repo: Repo, caller: Caller, moves: RefMove[]): void {
  for (const { ref, after } of moves) {
    if (!/^refs\/[^/\s]+\/\S+$/.test(ref) || ref.startsWith("refs/pull/")) {
      throw new HttpError(422, `${ref} is not a valid ref name.`);
    }
    if (after === ZERO_OID && ref === `refs/heads/${repo.defaultBranch}`) {
      throw new HttpError(422, "Cannot delete the default branch");
    }
    if (after !== ZERO_OID && !(isOid(after) && repo.git.object(after))) {
      throw new HttpError(422, "Object does not exist");
    }
  }
  guardWorkflows(repo, caller, moves);
  if (!repo.git.updateRefs(moves)) {
    throw new HttpError(422, "Reference update failed");
  }
  announceMoves(world, repo, caller, moves);
}

/** Only branches and tags make a `push` event. */
export function announceMoves(world: World, repo: Repo, caller: Caller, moves: RefMove[]): void {
  for (const move of moves) {
    const { ref, before, after } = move;
    if (before === after || !/^refs\/(heads|tags)\//.test(ref)) continue;
    world.emit("push", repo, caller, pushFields(world, repo, caller, move));
    const tip = after === ZERO_OID ? undefined : after;
    if (isBranch(ref)) followBranch(world, repo, caller, ref.slice("refs/heads/".length), tip);
  }
}

export function hookEnvironment(repo: Repo, caller: Caller) {
  return { MAY_WRITE_WORKFLOWS: String(allows(caller, repo, "workflows:write")) };
}

function guardWorkflows(repo: Repo, caller: Caller, moves: RefMove[]): void {
  const workflowsAt = (revision: string) => repo.git.object(`${revision}:.github/workflows`)?.sha;
  const touchesWorkflows = ({ ref, before, after }: RefMove) =>
    isBranch(ref) && after !== ZERO_OID && workflowsAt(after) !== workflowsAt(baseOf(repo, before));
  if (!moves.some(touchesWorkflows)) return;
  const hook = spawnSync("sh", [join(HOOKS_DIRECTORY, "pre-receive")], {
    cwd: repo.git.dir,
    env: { ...GIT_ENV, GIT_DIR: repo.git.dir, ...hookEnvironment(repo, caller) },
    input: moves.map(({ ref, before, after }) => `${before} ${after} ${ref}\n`).join(""),
  });
  if (hook.status !== 0) throw new HttpError(403, hook.stderr.toString().trim());
}

/** A new ref is compared with the default branch. */
function baseOf(repo: Repo, before: string): string {
  return before === ZERO_OID ? (repo.git.commitOf(`refs/heads/${repo.defaultBranch}`) ?? "HEAD") : before;
}

function pushFields(world: World, repo: Repo, caller: Caller, { ref, before, after }: RefMove): Json {
  const [created, deleted] = [before === ZERO_OID, after === ZERO_OID];
  const range = deleted ? [] : repo.git.range(baseOf(repo, before), after).slice(-20);
  const describe = (sha: string) => {
    const { tree, parents, message, author, committer } = repo.git.readCommit(sha);
    // The published schema wants an email format that a bot's address, with its brackets, does not meet.
    const people = { author: { name: author.name }, committer: { name: committer.name } };
    const files = repo.git.changedPaths(parents[0], sha);
    return { id: sha, tree_id: tree, message, ...people, ...files, timestamp: committer.date, distinct: true };
  };
  const commits = range.map(describe);
  const { name, email } = world.gitIdentity(caller.user);
  return {
    ref,
    before,
    after,
    created,
    deleted,
    forced: !created && !deleted && !repo.git.isAncestor(before, after),
    commits,
    head_commit: deleted ? null : (commits.at(-1) ?? describe(after)),
    pusher: { name, email: caller.kind === "user" ? email : null },
  };
}

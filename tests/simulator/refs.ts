import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { allows } from "./auth.ts";
import { found, HttpError } from "./errors.ts";
import { GIT_ENV, ZERO_OID } from "./git.ts";
import { isOid } from "./git-files.ts";
import type { Caller, Json, Repo } from "./model.ts";
import { followBranch } from "./pulls.ts";
import type { World } from "./world.ts";

export const HOOKS_DIRECTORY = join(import.meta.dirname, "hooks");

const WORKFLOW_CHECK_TIMEOUT =
  "Unable to determine if workflow can be created or updated due to timeout; `workflows` scope may be required.";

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
  // Git itself refuses a ref above or below another, such as `sdlc` and `sdlc/1-x`.
  if (!repo.git.updateRefs(moves)) {
    throw new HttpError(422, "Reference update failed");
  }
  announceMoves(world, repo, caller, moves);
}

/** Only branches and tags make a `push` event. */
export function announceMoves(world: World, repo: Repo, caller: Caller, moves: RefMove[]): void {
  for (const move of moves) {
    const { ref, before, after } = move;
    world.lag.wrote("refs", `${repo.id} ${ref}`, before === ZERO_OID ? undefined : before);
    if (before === after || !/^refs\/(heads|tags)\//.test(ref)) continue;
    world.emit("push", repo, caller, pushFields(world, repo, caller, move));
    const tip = after === ZERO_OID ? undefined : after;
    if (isBranch(ref)) followBranch(world, repo, caller, ref.slice("refs/heads/".length), tip);
  }
}

/** Where the API says that a ref is, which just after a move may be where it was. */
export function readRef(world: World, repo: Repo, ref: string): string | undefined {
  return world.lag.read("refs", `${repo.id} ${ref}`, repo.git.refs().get(ref));
}

/** Open pull requests follow, and no event tells of that. */
export function renameDefaultBranch(world: World, repo: Repo, caller: Caller, name: string): void {
  const from = repo.defaultBranch;
  const tip = found(repo.git.commitOf(`refs/heads/${from}`));
  const moves = [
    { ref: `refs/heads/${name}`, before: ZERO_OID, after: tip },
    { ref: `refs/heads/${from}`, before: tip, after: ZERO_OID },
  ];
  if (!repo.git.updateRefs(moves)) throw new HttpError(422, "New branch already exists");
  repo.git.run(["symbolic-ref", "HEAD", `refs/heads/${name}`]);
  repo.defaultBranch = name;
  for (const { state, pull } of repo.issues) if (state === "open" && pull?.base === from) pull.base = name;
  world.emit("repository", repo, caller, { action: "edited", changes: { default_branch: { from } } });
}

export function hookEnvironment(repo: Repo, caller: Caller) {
  return { MAY_WRITE_WORKFLOWS: String(allows(caller, repo, "workflows:write")) };
}

function guardWorkflows(repo: Repo, caller: Caller, moves: RefMove[]): void {
  const isChecked = moves.some(({ ref }) => isBranch(ref)) && !allows(caller, repo, "workflows:write");
  if (isChecked && repo.workflowCheckTimeouts > 0) {
    repo.workflowCheckTimeouts--;
    throw new HttpError(403, WORKFLOW_CHECK_TIMEOUT);
  }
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

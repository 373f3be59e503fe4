import type { Identity } from "../git.ts";
import type { Repo, RepoEvent } from "../model.ts";
import type { World } from "../world.ts";
import type { Run, Trigger } from "./model.ts";
import { selects } from "./patterns.ts";
import type { Workflow } from "./workflow.ts";

type Revision = Pick<Trigger, "ref" | "sha" | "head">;

interface PullPayload {
  number: number;
  merged?: boolean;
  head: { ref: string; sha: string };
  base: { ref: string };
}

const DEFAULT_BRANCH_EVENTS = ["issues", "issue_comment", "status"];
const PULL_EVENTS = ["pull_request", "pull_request_review", "pull_request_review_comment"];
const DEFAULT_PULL_TYPES = ["opened", "synchronize", "reopened"];
const MAX_CHAIN = 3;
const SKIPPABLE_EVENTS = ["push", "pull_request"];
/** The trailer counts only as the last line, after two empty ones. */
const SKIP_INSTRUCTION = /\[(skip ci|ci skip|no ci|skip actions|actions skip)\]|\n\n\nskip-checks: ?true\s*$/;

interface Filter {
  types?: string[];
  workflows?: string[];
  branches?: string[];
  "branches-ignore"?: string[];
  tags?: string[];
}

/** Undefined for an event that can start no workflow. */
export function triggerOf(
  { name, action = "", repo, actor, via, payload }: RepoEvent,
  world: World,
): Trigger | undefined {
  if (via === "job" && !(name === "pull_request" && DEFAULT_PULL_TYPES.includes(action))) return undefined;
  let revision: Revision | undefined;
  if (DEFAULT_BRANCH_EVENTS.includes(name)) revision = revisionAt(repo, `refs/heads/${repo.defaultBranch}`);
  if (PULL_EVENTS.includes(name))
    revision = mergeRevision(repo, payload.pull_request as PullPayload, world.gitIdentity(actor));
  if (name === "push" && `${payload.ref}`.startsWith("refs/heads/")) revision = revisionAt(repo, `${payload.ref}`);
  if (name === "merge_group") revision = revisionAt(repo, (payload.merge_group as { head_ref: string }).head_ref);
  if (SKIPPABLE_EVENTS.includes(name) && SKIP_INSTRUCTION.test(revision?.head.message ?? "")) return undefined;
  return revision && { ...revision, repo, event: name, payload, by: { kind: via, user: actor }, inputs: {} };
}

/** The `workflow_run` trigger that a run's own event makes. A run that a job's token dispatched makes none. */
export function triggerAfter({ trigger }: Run, { repo, payload }: RepoEvent): Trigger | undefined {
  const { event, by, depth = 0 } = trigger;
  if ((event === "workflow_dispatch" && by.kind === "job") || depth >= MAX_CHAIN) return undefined;
  const revision = revisionAt(repo, `refs/heads/${repo.defaultBranch}`);
  return revision && { ...revision, repo, event: "workflow_run", payload, by, inputs: {}, depth: depth + 1 };
}

/** A pull request that a job's token opened or updated gets runs, but they wait for a person to approve them. */
export function needsApproval({ event, by }: Trigger): boolean {
  return event === "pull_request" && by.kind === "job";
}

export function listensTo(workflow: Workflow, { event, payload, head }: Trigger): boolean {
  if (!(event in workflow.events)) return false;
  const filter = workflow.events[event] as Filter | undefined;
  if (event === "workflow_run" && !follows(filter ?? {}, payload)) return false;
  if (event === "push" && !takesBranch(filter ?? {}, head.branch)) return false;
  if (event === "pull_request" && !takesBranch(filter ?? {}, (payload.pull_request as PullPayload).base.ref))
    return false;
  const types = filter?.types ?? (event === "pull_request" ? DEFAULT_PULL_TYPES : undefined);
  return types?.includes(`${payload.action}`) ?? true;
}

function follows({ workflows = [], ...filter }: Filter, payload: Trigger["payload"]): boolean {
  const { name } = payload.workflow as { name: string };
  const { head_branch } = payload.workflow_run as { head_branch: string };
  return selects(workflows, name) && takesBranch(filter, head_branch);
}

/** A filter that names only tags takes no branch. */
function takesBranch({ tags, branches = tags ? [] : ["**"], ...filter }: Filter, branch: string): boolean {
  return selects(branches, branch) && !selects(filter["branches-ignore"] ?? [], branch);
}

/** Only for a schedule that is the same every day, and due at most once in an hour. */
export function isDueIn(cron: string, hour: number): boolean {
  const [, first, last, step] = /^\d+ (?:\*|(\d+)(?:-(\d+))?)(?:\/(\d+))? \* \* \*$/.exec(cron) ?? notSimulated(cron);
  const [from, to] = [Number(first ?? 0), Number(last ?? (step ? 23 : (first ?? 23)))];
  return hour >= from && hour <= to && (hour - from) % Number(step ?? 1) === 0;
}

function notSimulated(cron: string): never {
  throw new Error(`The schedule ${cron} is not simulated.`);
}

/** The title of a run whose workflow has no `run-name`. */
export function defaultTitle(workflow: Workflow, { payload }: Trigger): string {
  const subject = (payload.issue ?? payload.pull_request) as { title: string } | undefined;
  return subject?.title ?? workflow.name;
}

export function revisionAt(repo: Repo, ref: string): Revision | undefined {
  const sha = repo.git.commitOf(ref);
  return sha ? { ref, sha, head: headOf(repo, ref.replace(/^refs\/\w+\//, ""), sha) } : undefined;
}

/** The merge that a pull request's workflows come from. There is none, and so no run, while it has a conflict. */
function mergeRevision(repo: Repo, pull: PullPayload, author: Identity): Revision | undefined {
  const { git } = repo;
  const baseRef = `refs/heads/${pull.base.ref}`;
  const base = git.commitOf(baseRef);
  if (!base) return undefined;
  const head = headOf(repo, pull.head.ref, pull.head.sha);
  if (pull.merged) return { ref: baseRef, sha: base, head };

  const tree = git.mergedTree(base, head.sha);
  if (!tree) return undefined;
  const message = `Merge ${head.sha} into ${base}`;
  const sha = git.writeCommit({ tree, parents: [base, head.sha], message, author, committer: author });
  const ref = `refs/pull/${pull.number}/merge`;
  git.setRef(ref, sha);
  return { ref, sha, head };
}

function headOf(repo: Repo, branch: string, sha: string): Trigger["head"] {
  return { branch, sha, message: repo.git.readCommit(sha).message };
}

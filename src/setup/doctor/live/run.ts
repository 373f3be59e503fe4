import { z } from "zod";
import type { Config } from "../../../core/config/schema.ts";
import { decodeText } from "../../../core/decode.ts";
import { refusable, statusOf, unless } from "../../../github/client.ts";
import { readFile } from "../../../github/contents.ts";
import { bubblewrapArguments } from "../../../workspace/sandbox/bubblewrap.ts";
import { workflowPath } from "../../paths.ts";
import { pinActions } from "../../pins.ts";
import { shellWord } from "../../remedies.ts";
import { DEFAULT_RUNNER, runnerOf } from "../../runner.ts";
import { fillTemplate } from "../../template.ts";
import type { Remote } from "../remote.ts";
import { type Contest, PROBE_MESSAGE } from "./race.ts";
import { listProbeRuns, poll, type Scratch } from "./scratch.ts";

const RUN_TIMEOUT_MINUTES = 10;
const runDetailsSchema = z.object({ workflow_run_id: z.number() });

export interface Session {
  packageRoot: string;
  remote: Remote;
  config: Config;
  signal: AbortSignal;
  say(text: string): void;
}

export interface ProbeJob {
  name: string;
  conclusion: string | null;
  steps?: { name: string; conclusion: string | null }[];
}

export function probeWorkflow(packageRoot: string, runner = DEFAULT_RUNNER): string {
  const folders = { root: "$box", workspace: "$box/work", home: "$box/home", tmp: "$box/tmp" };
  const confinement = bubblewrapArguments({
    ...folders,
    readable: ["/usr", "/bin", "/lib"],
    links: [],
    masked: [],
    network: false,
  });
  const words = ["--ro-bind-try", "/lib64", "/lib64", ...confinement];
  const workflow = fillTemplate(packageRoot, "probe-workflow.yml.in", {
    runner,
    sandboxStep: fillTemplate(packageRoot, "sandbox-step.yml.in"),
    bubblewrap: words.map((word) => (word.startsWith("$box") ? `"${word}"` : shellWord(word))).join(" "),
  });
  return pinActions(workflow);
}

/** Where the installed workflow runs the repository's code. */
export async function installedRunner({ remote: { octokit, where }, config }: Session): Promise<string> {
  const workflow = await readFile(octokit, where, workflowPath(config));
  return (workflow && runnerOf(decodeText(workflow), "verify")) ?? DEFAULT_RUNNER;
}

/** Puts the probe workflow on a branch of its own, runs it there, and returns its jobs once they have ended. */
export async function runProbeWorkflow(
  session: Session,
  scratch: Scratch,
  contest: Contest,
  runner: string,
): Promise<ProbeJob[]> {
  const { packageRoot, remote, config, signal } = session;
  const { octokit, where, nodeId } = remote;
  const { refs } = scratch;
  if (!(await unless([404], octokit.actions.getWorkflow({ ...where, workflow_id: config.workflow })))) {
    throw new Error(`No run can start until ${workflowPath(config)} is on ${remote.defaultBranch}.`);
  }
  const plan = {
    nodeId,
    workflow: config.workflow,
    message: PROBE_MESSAGE,
    answersRef: refs.answers,
    race: { ...contest, ref: refs.jobRace },
    old: await needingScopes(() => makeOldBranch(remote, refs.oldBranch)),
  };
  const files = {
    [workflowPath(config)]: probeWorkflow(packageRoot, runner),
    "probe.mjs": fillTemplate(packageRoot, "probe.mjs"),
    "probe.json": JSON.stringify(plan),
  };
  signal.throwIfAborted();
  await needingScopes(() => makeBranch(remote, refs.workflowBranch, files));
  signal.throwIfAborted();

  const run = { ...where, run_id: await dispatch(session, scratch) };
  session.say(`Waiting for workflow run ${run.run_id}.`);
  const isOver = async (): Promise<true | undefined> =>
    (await unless([404, 502, 503], octokit.actions.getWorkflowRun(run)))?.data.status === "completed" || undefined;
  if (!(await poll(isOver, RUN_TIMEOUT_MINUTES * 60_000, signal))) {
    throw new Error(`The run did not end within ${RUN_TIMEOUT_MINUTES} minutes.`);
  }
  return (await octokit.actions.listJobsForWorkflowRun(run)).data.jobs;
}

function needingScopes<T>(request: () => Promise<T>): Promise<T> {
  const remedy = "The token must be able to write contents and workflows: gh auth refresh --scopes workflow";
  return refusable("create the probe's branch", remedy, request);
}

/** The branch holds these files alone, so none of the repository's own workflows is on it. */
async function makeBranch({ octokit, where }: Remote, ref: string, files: Record<string, string>): Promise<void> {
  const entries = Object.entries(files).map(
    ([path, content]) => ({ path, content, mode: "100644", type: "blob" }) as const,
  );
  const { data: tree } = await octokit.git.createTree({ ...where, tree: entries });
  const { data: commit } = await octokit.git.createCommit({
    ...where,
    tree: tree.sha,
    parents: [],
    message: PROBE_MESSAGE,
  });
  await octokit.git.createRef({ ...where, ref, sha: commit.sha });
}

/** A branch cut just before the last change to the workflows. Null when the first commit made that change. */
async function makeOldBranch(
  { octokit, where }: Remote,
  ref: string,
): Promise<{ ref: string; commit: string; tree: string } | null> {
  const { data: changes } = await octokit.repos.listCommits({ ...where, path: ".github/workflows", per_page: 1 });
  const before = changes[0]?.parents[0]?.sha;
  if (!before) return null;
  const tree = (await octokit.git.getCommit({ ...where, commit_sha: before })).data.tree.sha;
  const { data } = await octokit.git.createCommit({ ...where, tree, parents: [before], message: PROBE_MESSAGE });
  await octokit.git.createRef({ ...where, ref, sha: data.sha });
  return { ref, commit: data.sha, tree };
}

async function dispatch({ remote, config, signal }: Session, scratch: Scratch): Promise<number> {
  const request = { ...remote.where, workflow_id: config.workflow, ref: scratch.refs.workflowBranch };
  scratch.dispatched = true;
  const { data } = await remote.octokit.actions
    .createWorkflowDispatch({ ...request, return_run_details: true })
    .catch((error) => {
      scratch.dispatched = (statusOf(error) ?? 500) >= 500;
      throw error;
    });
  // An older server names no run. Ours is the first on the branch, and so the last in the list.
  const id =
    runDetailsSchema.safeParse(data).data?.workflow_run_id ??
    (await poll(async () => (await listProbeRuns(remote, scratch)).at(-1), 60_000, signal));
  if (id === undefined) throw new Error("GitHub took the dispatch but listed no run.");
  scratch.runs.add(id);
  return id;
}

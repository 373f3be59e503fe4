import type { Octokit, RestEndpointMethodTypes } from "@octokit/rest";
import type { CiQuery } from "../control/host.ts";
import type { Ci } from "../core/pipeline/facts.ts";
import { wakePath } from "../core/wake-path.ts";
import { printable } from "../render/text.ts";
import { type Repository, unless } from "./client.ts";

type Answer<Route extends { response: { data: unknown } }> = Route["response"]["data"];
type Check = Answer<RestEndpointMethodTypes["checks"]["get"]>;
type Run = Answer<RestEndpointMethodTypes["actions"]["getWorkflowRun"]>;
type Status = Answer<RestEndpointMethodTypes["repos"]["getCombinedStatusForRef"]>["statuses"][number];

/** One thing that CI says about a commit. */
interface Report {
  name: string;
  /** Null while it is unfinished. */
  outcome: string | null;
  detail: (string | null | undefined)[];
  /** The Actions job whose log says more. */
  job?: number | undefined;
}

/** Any other outcome, such as `cancelled`, `stale` or `action_required`, is no verdict and counts as pending. */
const PASSED = new Set<string | null>(["success", "neutral", "skipped"]);
const FAILED = new Set<string | null>(["failure", "error", "timed_out", "startup_failure"]);

const MAX_FAILURES = 5;
const MAX_LOG = 6000;
/** Read from a log at most, keeping the end. */
const MAX_LOG_BYTES = 2_000_000;

/** The checks, workflow runs and statuses on a commit that are not ours. */
export async function readCi(
  octokit: Octokit,
  where: Repository,
  commit: string,
  { workflow, withLogs }: CiQuery,
): Promise<Ci> {
  const [checks, runs, statuses] = await Promise.all([
    octokit.paginate(octokit.checks.listForRef, { ...where, ref: commit, filter: "latest", per_page: 100 }),
    octokit.paginate(octokit.actions.listWorkflowRunsForRepo, { ...where, head_sha: commit, per_page: 100 }),
    // An older workflow or App installation lacks the permission.
    unless([403, 404], readStatuses(octokit, where, commit)),
  ]);
  const reports = [...checksAndRuns(checks, runs, workflow), ...(statuses ?? []).map(statusReport)];
  const failures: Ci["failures"] = [];
  for (const { name, detail, job } of reports.filter(({ outcome }) => FAILED.has(outcome)).slice(0, MAX_FAILURES)) {
    const log = withLogs && job ? await jobLog(octokit, where, job) : null;
    failures.push({ name, log: excerpt(log ?? detail.filter(Boolean).join("\n")) });
  }
  const pending = reports.some(({ outcome }) => !PASSED.has(outcome) && !FAILED.has(outcome));
  return { commit, failures, pending, partial: statuses === null };
}

/** The newest of each context. Octokit cannot page through this answer by itself. */
async function readStatuses(octokit: Octokit, where: Repository, ref: string): Promise<Status[]> {
  const statuses: Status[] = [];
  for (let page = 1; ; page++) {
    const { data } = await octokit.repos.getCombinedStatusForRef({ ...where, ref, per_page: 100, page });
    statuses.push(...data.statuses);
    if (data.statuses.length === 0 || statuses.length >= data.total_count) return statuses;
  }
}

/** A workflow can run on one commit several times, as when a draft is marked ready, and GitHub lists every run. */
function checksAndRuns(checks: Check[], runs: Run[], ourWorkflow: string): Report[] {
  const ours = [ourWorkflow, wakePath(ourWorkflow)].map((file) => `.github/workflows/${file}`);
  const isOurs = (run: Run | undefined): boolean => ours.includes(run?.path.split("@")[0] ?? "");
  const runOf = (check: Check): Run | undefined => runs.find((run) => run.check_suite_id === check.check_suite?.id);
  const replaces = (later: Run | undefined, run: Run): boolean =>
    later?.path === run.path && later.event === run.event && later.id > run.id && later.conclusion !== "skipped";
  const isCurrent = (run: Run): boolean => !runs.some((later) => replaces(later, run));
  // A failure stands until that very job has run again.
  const stillFails = ({ name, conclusion }: Check, run: Run): boolean =>
    FAILED.has(conclusion) &&
    !checks.some((later) => later.name === name && later.conclusion !== "skipped" && replaces(runOf(later), run));

  const counted = checks.filter((check) => {
    const run = runOf(check);
    return !check.name.startsWith("sdlc / ") && !isOurs(run) && (!run || isCurrent(run) || stillFails(check, run));
  });
  const hasFailedJob = (run: Run): boolean =>
    counted.some((check) => runOf(check) === run && FAILED.has(check.conclusion));
  const unexplained = runs.filter(
    (run) => !isOurs(run) && isCurrent(run) && !(FAILED.has(run.conclusion) && hasFailedJob(run)),
  );
  return [...counted.map(checkReport), ...unexplained.map(runReport)];
}

function checkReport({ id, name, status, conclusion, app, output }: Check): Report {
  return {
    name,
    outcome: status === "completed" ? conclusion : null,
    detail: [output.title, output.summary, output.text],
    job: app?.slug === "github-actions" ? id : undefined,
  };
}

function runReport({ name, path, status, conclusion, html_url }: Run): Report {
  const detail = [`The workflow ${path} ended as ${conclusion}, though none of its jobs failed.`, html_url];
  return { name: name || path, outcome: status === "completed" ? conclusion : null, detail };
}

function statusReport({ context, state, description, target_url }: Status): Report {
  return { name: context, outcome: state, detail: [description, target_url] };
}

/** An Actions job has the id of its check run. */
async function jobLog(octokit: Octokit, where: Repository, id: number): Promise<string | null> {
  const request = { ...where, job_id: id, request: { parseSuccessResponseBody: false } };
  const download = await unless([403, 404, 410], octokit.actions.downloadJobLogsForWorkflowRun(request));
  if (!download) return null;
  let log = "";
  for await (const text of (download.data as ReadableStream<Uint8Array>).pipeThrough(new TextDecoderStream())) {
    log += text;
    if (log.length > 2 * MAX_LOG_BYTES) log = log.slice(-MAX_LOG_BYTES);
  }
  return log;
}

/** What comes after the runner's last error is clean-up. */
function excerpt(log: string): string {
  const text = printable(log).replace(/^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z /gm, "");
  const lineEnd = text.indexOf("\n", Math.max(0, text.lastIndexOf("##[error]")));
  return (text.includes("##[error]") && lineEnd > 0 ? text.slice(0, lineEnd) : text).slice(-MAX_LOG).toWellFormed();
}

import type { Octokit } from "@octokit/rest";
import type { CiQuery } from "../control/host.ts";
import type { Ci } from "../core/pipeline/facts.ts";
import { printable } from "../render/text.ts";
import { type Repository, unless } from "./client.ts";

const MAX_FAILURES = 5;
const MAX_LOG = 6000;
/** Read from a log at most, keeping the end. */
const MAX_LOG_BYTES = 2_000_000;

/** The checks on a commit that are not ours. Commit statuses are left out: reading them needs one more permission. */
export async function readCi(
  octokit: Octokit,
  where: Repository,
  commit: string,
  { workflow, withLogs }: CiQuery,
): Promise<Ci> {
  const [
    checks,
    {
      data: { workflow_runs: runs },
    },
  ] = await Promise.all([
    octokit.paginate(octokit.checks.listForRef, { ...where, ref: commit, filter: "latest", per_page: 100 }),
    octokit.actions.listWorkflowRunsForRepo({ ...where, head_sha: commit, per_page: 100 }),
  ]);
  const ourRuns = runs.filter(({ path }) => path.split("@")[0] === `.github/workflows/${workflow}`);
  const theirs = checks.filter(
    ({ name, check_suite }) =>
      !name.startsWith("sdlc / ") && !ourRuns.some(({ check_suite_id }) => check_suite_id === check_suite?.id),
  );
  const failed = theirs
    .filter(({ conclusion }) => conclusion === "failure" || conclusion === "timed_out")
    .slice(0, MAX_FAILURES);
  const failures: Ci["failures"] = [];
  for (const { id, name, app, output } of failed) {
    const log = withLogs && app?.slug === "github-actions" ? await jobLog(octokit, where, id) : null;
    failures.push({
      name,
      log: excerpt(log ?? [output.title, output.summary, output.text].filter(Boolean).join("\n")),
    });
  }
  const unsettled = ({ status, conclusion }: { status: string | null; conclusion: string | null }): boolean =>
    status !== "completed" || conclusion === "action_required" || conclusion === "cancelled";
  return {
    commit,
    failures,
    partial: false,
    pending: [...theirs, ...runs.filter((run) => !ourRuns.includes(run))].some(unsettled),
  };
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

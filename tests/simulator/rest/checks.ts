import { announceCheck } from "../checks.ts";
import { found, HttpError, validationFailed } from "../errors.ts";
import type { Annotation, CheckRun, Repo } from "../model.ts";
import { paginate, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";

interface CheckFields {
  name?: string;
  status?: string;
  conclusion?: string;
  external_id?: string;
  details_url?: string;
  started_at?: string;
  completed_at?: string;
  actions?: CheckRun["actions"];
  output?: { title?: string; summary: string; text?: string; annotations?: Annotation[] };
}

export function serveChecks(site: Site): void {
  const { router, payloads } = site;
  const runsOf = (repo: Repo) => [...repo.checkRuns, ...repo.thirdPartyChecks, ...site.actions.checkRuns(repo)];
  const runOf = ({ repo, param }: RepoCall<unknown>) =>
    found(runsOf(repo).find(({ id }) => `${id}` === param("check_run_id")));

  router.rest<CheckFields & { name: string; head_sha: string }>("checks/create", "checks:write", (call) => {
    const { repo, caller, body } = call;
    if (repo.git.commitOf(body.head_sha) !== body.head_sha) {
      throw new HttpError(422, `No commit found for SHA: ${body.head_sha}`);
    }
    checkLimits(body);
    const run: CheckRun = {
      id: site.nextId(),
      suiteId: found(caller.app).id,
      name: body.name,
      headSha: body.head_sha,
      app: found(caller.app),
      status: "queued",
      startedAt: site.timestamp(),
      annotations: [],
      actions: [],
    };
    apply(run, body, site.timestamp());
    repo.checkRuns.push(run);
    announce(call, run, "created");
    if (run.conclusion) announce(call, run, "completed");
    return { status: 201, body: payloads.checkRun(repo, run) };
  });

  router.rest<CheckFields>("checks/update", "checks:write", (call) => {
    const { repo, caller, body } = call;
    const run = runOf(call);
    if (run.app !== caller.app)
      throw new HttpError(
        403,
        `Invalid app_id \`${caller.app?.id}\` - check run can only be modified by the GitHub App that created it.`,
      );
    if (caller.kind === "job" && (body.status || body.conclusion)) {
      throw new HttpError(403, "Check run status and conclusions can only be updated internally by GitHub Actions.");
    }
    checkLimits(body);
    apply(run, body, site.timestamp());
    if (body.conclusion) announce(call, run, "completed");
    return { body: payloads.checkRun(repo, run) };
  });

  router.rest("checks/get", "checks:read", (call) => ({ body: payloads.checkRun(call.repo, runOf(call)) }));

  router.rest("checks/list-for-ref", "checks:read", (call) => {
    const { repo, query } = call;
    const sha = repo.git.commitOf(call.param("ref"));
    if (!sha) throw new HttpError(422, `No commit found for SHA: ${call.param("ref")}`);
    const onCommit = runsOf(repo)
      .filter(({ headSha }) => headSha === sha)
      .sort((a, b) => b.id - a.id);
    const isLatest = (run: CheckRun) =>
      onCommit.find(({ name, suiteId }) => name === run.name && suiteId === run.suiteId) === run;
    const fits = (name: string, value: string) => (query.get(name) ?? value) === value;
    const runs = onCommit
      .filter((run) => query.get("filter") === "all" || isLatest(run))
      .filter((run) => fits("check_name", run.name) && fits("status", run.status) && fits("app_id", `${run.app.id}`))
      .map((run) => payloads.checkRun(repo, run));
    return paginate(call, runs, (check_runs) => ({ total_count: runs.length, check_runs }));
  });

  router.rest("checks/list-annotations", "checks:read", (call) => paginate(call, runOf(call).annotations));

  function announce({ repo, caller }: RepoCall<unknown>, run: CheckRun, action: string): void {
    announceCheck(site, repo, caller, run, { action });
  }
}

function apply(run: CheckRun, fields: CheckFields, now: string): void {
  const { output, conclusion } = fields;
  const changes: Partial<CheckRun> = {
    name: fields.name,
    status: conclusion ? "completed" : fields.status,
    conclusion,
    externalId: fields.external_id,
    detailsUrl: fields.details_url,
    startedAt: fields.started_at,
    completedAt: conclusion && (fields.completed_at ?? now),
    title: output?.title,
    summary: output?.summary,
    text: output?.text,
    actions: fields.actions,
  };
  Object.assign(run, Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)));
  // Appended, never replaced: a retried update doubles them.
  run.annotations.push(...(output?.annotations ?? []));
}

/** The limits that GitHub states in prose; those in its schema have been checked already. */
function checkLimits({ status, conclusion, completed_at, output }: CheckFields): void {
  const refuseIf = (broken: unknown, message: string) => {
    if (broken) throw validationFailed("CheckRun", message);
  };
  const exceeds = (text: string | undefined, bytes: number) => Buffer.byteLength(text ?? "") > bytes;
  refuseIf((status === "completed" || completed_at) && !conclusion, "conclusion is required");
  refuseIf(exceeds(output?.summary, 65_535), "summary exceeds a maximum bytesize of 65535");
  refuseIf(exceeds(output?.text, 65_535), "text exceeds a maximum bytesize of 65535");
  for (const annotation of output?.annotations ?? []) {
    const { start_line, end_line, start_column, end_column, title = "", message, raw_details } = annotation;
    refuseIf(end_line < start_line, "end_line must not be before start_line");
    refuseIf((start_column ?? end_column) && start_line !== end_line, "columns need start_line to equal end_line");
    refuseIf([...title].length > 255, "title is too long (maximum is 255 characters)");
    refuseIf(exceeds(message, 65_536) || exceeds(raw_details, 65_536), "an annotation exceeds 64 KB");
  }
}

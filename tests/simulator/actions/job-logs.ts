import { randomUUID } from "node:crypto";
import { found } from "../errors.ts";
import { send } from "../router.ts";
import type { GitHub } from "./host.ts";
import type { Job } from "./model.ts";
import type { Runs } from "./runs.ts";

const LINK_LIFE_MS = 60_000;

/** A job's log is behind a redirect to a short-lived link, which takes no token. */
export function serveJobLogs(github: GitHub, runs: Runs): void {
  const links = new Map<string, { job: Job; until: number }>();

  github.router.rest("actions/download-job-logs-for-workflow-run", "actions:read", ({ repo, param }) => {
    const jobs = runs.all.filter((run) => run.trigger.repo === repo).flatMap((run) => run.jobs);
    // A job that never had a runner has no log.
    const job = found(jobs.find(({ id, startedAt }) => `${id}` === param("job_id") && startedAt));
    const key = randomUUID();
    links.set(key, { job, until: github.now() + LINK_LIFE_MS });
    return { status: 302, headers: { location: `${github.url}/job-logs/${key}` } };
  });

  github.router.raw("GET", /^\/job-logs\/([\w-]+)$/, (_, response, [, key = ""]) => {
    const link = links.get(key);
    const { job } = found(link && link.until > github.now() ? link : undefined);
    send(response, { headers: { "content-type": "text/plain" }, body: Buffer.from(asDownloaded(job)) });
  });
}

/** GitHub starts the file with a byte order mark, and each line with a time to a tenth of a microsecond. */
function asDownloaded({ log, createdAt }: Job): string {
  const time = createdAt.toISOString().replace("Z", "0000Z");
  return `\ufeff${log.replace(/.*\n/g, (line) => `${time} ${line}`)}`;
}

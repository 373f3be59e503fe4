import type { LoggedRequest } from "../tests/simulator/traffic.ts";
import { scriptJobs } from "../tests/support/scripted-jobs.ts";
import { createInstalledRepo, openIssue, referenceWork, runReference } from "./reference.ts";
import type { Row } from "./row.ts";
import { settle, withApp, withGitHub } from "./site.ts";

const MAX_REQUESTS = 130;
const MAX_WRITES = 80;

interface Bill {
  requests: LoggedRequest[];
  /** The key in the workflow file of each job that took a runner. */
  jobs: string[];
}

/** What the reference pipeline asks of GitHub, on each host. */
export async function measure({ breakdown }: { breakdown: boolean }): Promise<Row[]> {
  const rows: Row[] = [];
  for (const host of ["Actions only", "App"]) {
    const { requests, jobs } = await bill(host === "App");
    const writes = requests.filter(isWrite).length;
    if (breakdown) printBreakdown(host, requests);
    const name = `Reference pipeline, ${host}`;
    const kinds = tally(jobs).map(([key, count]) => `${count} ${key}`);
    rows.push(
      atMost(`${name}: API requests`, MAX_REQUESTS, requests.length),
      atMost(`${name}: writes among them`, MAX_WRITES, writes),
      { measure: `${name}: billed jobs`, target: "", result: `${jobs.length} (${kinds.join(", ")})`, met: null },
    );
  }
  return rows;
}

function bill(app: boolean): Promise<Bill> {
  return withGitHub(async (github) => {
    scriptJobs(github, { script: referenceWork });
    const repo = createInstalledRepo(github, { app });
    const run = (idle?: () => Promise<void>): Promise<void> =>
      runReference(repo, openIssue(repo), () => settle(github, idle));
    await (app ? withApp(github, ({ bot }) => run(() => bot.idle())) : run());
    const billed = github.actions.jobs.filter(({ startedAt }) => startedAt !== null);
    return { requests: github.traffic.log, jobs: billed.map(({ key }) => key) };
  });
}

/** By what was asked, whether or not it took effect. A GraphQL query is a POST, but no write. */
function isWrite({ method, fields, body }: LoggedRequest): boolean {
  return fields ? /^\s*mutation\b/.test(String(body?.query)) : method !== "GET";
}

function atMost(measure: string, limit: number, count: number): Row {
  return { measure, target: `at most ${limit}`, result: String(count), met: count <= limit };
}

/** Commonest first. */
function tally(names: string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a);
}

function printBreakdown(host: string, requests: LoggedRequest[]): void {
  const names = requests.map((request) => {
    const file = /\/contents\/([^?]+)/.exec(decodeURIComponent(request.path))?.[1] ?? "";
    return `${isWrite(request) ? "write" : "read "} ${request.operation} ${file}`.trimEnd();
  });
  console.log(`\nReference pipeline, ${host}`);
  for (const [name, count] of tally(names)) console.log(`${String(count).padStart(4)} ${name}`);
}

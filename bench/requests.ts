import type { LoggedRequest } from "../tests/simulator/traffic.ts";
import { scriptJobs } from "../tests/support/scripted-jobs.ts";
import { createInstalledRepo, openIssue, referenceWork, runReference } from "./reference.ts";
import type { Row } from "./row.ts";
import { settle, withApp, withGitHub } from "./site.ts";

const MAX_REQUESTS = 130;
const MAX_WRITES = 80;
const DAYS_IN_MONTH = 31;
/** Every three hours. */
const SWEEPS_A_DAY = 8;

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
  return [...rows, ...(await sweepRows())];
}

/** A sweep is one short job, for which GitHub bills a minute. */
function sweepRows(): Promise<Row[]> {
  return withGitHub(async (github) => {
    scriptJobs(github, { script: referenceWork });
    const repo = createInstalledRepo(github, { app: false });
    const billed = (): number => github.actions.jobs.filter(({ startedAt }) => startedAt !== null).length;
    const minutesIn = async (days: number): Promise<number> => {
      const before = billed();
      for (let hour = 0; hour < 24 * days; hour++) {
        github.actions.fireSchedule(repo, hour % 24);
        await github.actions.idle();
        github.advanceClock(3_600_000);
      }
      return billed() - before;
    };
    const [maintainer, issue] = [repo.as("maintainer"), openIssue(repo)];
    const idleAtFirst = await minutesIn(1);
    maintainer.label(issue, "sdlc");
    await settle(github);
    const open = await minutesIn(1);
    maintainer.close(issue);
    await settle(github);
    if (idleAtFirst !== 1) throw new Error("The frequent sweeps were not off when the pipeline opened.");
    return [
      atMost(
        "Actions only: sweep minutes in a month with no open pipeline",
        DAYS_IN_MONTH,
        await minutesIn(DAYS_IN_MONTH),
      ),
      {
        measure: "Actions only: sweeps in a day with one open",
        target: `at least ${SWEEPS_A_DAY}`,
        result: String(open),
        met: open >= SWEEPS_A_DAY,
      },
    ];
  });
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

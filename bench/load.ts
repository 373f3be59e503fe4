import { setTimeout as sleep } from "node:timers/promises";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import type { Repository } from "../tests/simulator/repository.ts";
import { scriptJobs } from "../tests/support/scripted-jobs.ts";
import { planned, task } from "../tests/support/scripted-worker.ts";
import { percentile, whole } from "./figures.ts";
import type { Timing } from "./processes/proxy.ts";
import { createInstalledRepo, isFinished, openIssue } from "./reference.ts";
import type { Row } from "./row.ts";
import { program, SERVE, withServers } from "./servers.ts";
import { webhookUrl, withGitHub } from "./site.ts";

const PER_REPOSITORY = 10;
const MAX_P99_MS = 100;
const MAX_MB = 300;
const DEADLINE_MS = 240_000;
const SETTINGS = { limits: { pipelines: PER_REPOSITORY, daily_cost_usd: 1000, reviewers: 1 } };
/** Smaller than the reference pipeline, since the simulator shares the machine and sets the pace. */
const PLAN = planned([task("A", ["a.js"])]);

/** Many pipelines at once, on two replicas of the built App. */
export function measure(count: number): Promise<Row[]> {
  return withGitHub((github) =>
    withServers(github, async (start) => {
      scriptJobs(github, { script: ({ kind }) => (kind === "plan" ? PLAN : undefined), pollMs: 500 });
      approveEveryPlan(github);
      const repos = Array.from({ length: Math.ceil(count / PER_REPOSITORY) }, (_, n) =>
        createInstalledRepo(github, { name: `widgets-${n}`, settings: SETTINGS }),
      );
      const pipelines = repos
        .flatMap((repo) => Array.from({ length: PER_REPOSITORY }, () => ({ repo, issue: openIssue(repo) })))
        .slice(0, count);
      const replicas = await Promise.all([start(SERVE), start(SERVE)]);
      const proxy = await start(program("proxy", ...replicas.map(({ url }) => url)));
      github.webhooks.url = webhookUrl(proxy);

      const started = performance.now();
      for (const { repo, issue } of pipelines) repo.as("maintainer").label(issue, "sdlc");
      const isWaiting = ({ repo, issue }: (typeof pipelines)[number]): boolean => !isFinished(repo, issue);
      while (pipelines.some(isWaiting) && performance.now() - started < DEADLINE_MS) await sleep(1000);
      const waiting = pipelines.filter(isWaiting);
      const seconds = (performance.now() - started) / 1000;

      const timings = (await (await fetch(proxy.url)).json()) as Timing[];
      const times = timings.map(({ ms }) => ms);
      const [p50, p99] = [percentile(times, 0.5), percentile(times, 0.99)];
      const failed = timings.filter(({ status }) => status !== 200).length;
      const peaks = await Promise.all(replicas.map(async (replica) => (await replica.usage()).peakMb));
      const name = `${count} pipelines at once`;
      return [
        {
          measure: `${name}: finished`,
          target: "all",
          result: `${count - waiting.length} in ${whole(seconds)} s, with ${whole(github.traffic.log.length)} requests`,
          met: waiting.length === 0,
        },
        {
          measure: `${name}: webhook answers at p99`,
          target: `within ${MAX_P99_MS} ms`,
          result: `${whole(p99)} ms (median ${whole(p50)} ms; ${failed} of ${whole(times.length)} failed)`,
          met: p99 <= MAX_P99_MS && failed === 0,
        },
        {
          measure: `The same without the first ${count} answers, which are the opening burst`,
          target: "",
          result: `${whole(percentile(times.slice(count), 0.99))} ms`,
          met: null,
        },
        {
          measure: `${name}: peak memory of each replica`,
          target: `under ${MAX_MB} MB`,
          result: `${peaks.map(whole).join(" and ")} MB`,
          met: Math.max(...peaks) < MAX_MB,
        },
      ];
    }),
  );
}

/** As soon as the status says that a plan waits. */
function approveEveryPlan(github: FakeGitHub): void {
  const approved = new Set<string>();
  github.subscribe(({ name, repo, payload }) => {
    const { issue, comment } = payload as { issue: { number: number }; comment: { body: string } };
    if (name !== "issue_comment" || !comment.body.startsWith("## Status: waiting")) return;
    const key = `${repo.id}#${issue.number}`;
    if (approved.has(key)) return;
    approved.add(key);
    setImmediate(() => (repo as Repository).as("maintainer").comment(issue, "/approve"));
  });
}

import { DAY_MS } from "../../src/core/roster.ts";
import { restartsOf } from "./attempts.ts";
import { auditStartsOf } from "./audits.ts";
import { epicsOf, mergedAt } from "./epics.ts";
import { type Comment, issueOf, MAINTAINER, type PipelineId } from "./records.ts";
import type { World } from "./world.ts";

// What the runners spent, against the limits that the settings and the maintainers gave.

const ROUNDING_USD = 1e-6;

interface Paid {
  name: string;
  pipeline: PipelineId;
  at: number;
  until: number;
  costUsd: number;
  /** The moment that GitHub had shown to the process that ordered it. */
  seenAt: number;
}

const cost = (jobs: Paid[]): number => jobs.reduce((sum, { costUsd }) => sum + costUsd, -ROUNDING_USD);

export function* overLimits(world: World): Generator<string> {
  const { github, repository } = world;
  const { limits } = repository.settings;
  const worked = github.runs.flatMap(({ pipeline, jobs }) =>
    jobs.flatMap(({ name, work, end }) => {
      if (!work) return [];
      const seenAt = github.orderOf(pipeline, name)?.seenAt ?? work.at;
      return { name, pipeline, at: work.at, until: end?.at ?? Infinity, costUsd: work.costUsd, seenAt };
    }),
  );
  for (const job of worked) {
    const sofar = worked.filter(({ at }) => at <= job.at);
    const where = `${job.name} of #${job.pipeline}`;
    if (cost(sofar.filter(({ at }) => Math.floor(at / DAY_MS) === Math.floor(job.at / DAY_MS))) > limits.daily_cost_usd)
      yield `budget: the day's limit was passed with ${where}`;
    if (new Set(sofar.filter(({ until }) => until > job.at).map(({ pipeline }) => pipeline)).size > limits.pipelines)
      yield `budget: too many pipelines at work with ${where}`;
  }
  for (const { name, jobs, said } of accounts(world, worked)) {
    const over = jobs.find((job) => {
      const raises = said.flatMap(
        ({ by, at, body }) => (by === MAINTAINER && at <= job.at && /cost=(\S+)/.exec(body)?.[1]) || [],
      );
      return cost(jobs.filter(({ at }) => at <= job.at)) > Math.max(limits.cost_usd, ...raises.map(Number));
    });
    if (over) yield `budget: ${name} passed its limit with ${over.name} of #${over.pipeline}`;
  }
}

/** The jobs that share one limit, and the comments that may raise it: each attempt, each audit, and each epic. */
function* accounts({ github }: World, worked: Paid[]): Generator<{ name: string; jobs: Paid[]; said: Comment[] }> {
  const between = (id: PipelineId, from: number, until: number): Paid[] =>
    worked.filter(({ pipeline, seenAt }) => pipeline === id && seenAt >= from && seenAt < until);
  for (const id of new Set(worked.map(({ pipeline }) => pipeline))) {
    const issue = github.issue(issueOf(id));
    const isAudit = id !== issue.number;
    const starts = [0, ...(isAudit ? auditStartsOf(github, issue).map(({ at }) => at) : restartsOf(github, issue))];
    const said = isAudit
      ? github.auditCommentsOf(issue.number)
      : [issue.number, issue.parent ?? []].flat().flatMap((number) => github.commentsOf(number));
    for (const [index, from] of starts.entries())
      yield { name: `#${id}`, jobs: between(id, from, starts[index + 1] ?? Infinity), said };
  }
  for (const parent of github.issues) {
    for (const { from, until, letGoAt, phases } of epicsOf(github, parent)) {
      const begun = restartsOf(github, parent).findLast((at) => at < from) ?? 0;
      const jobs = phases.flatMap(({ issue, since }) =>
        between(issue.number, since, Math.min(letGoAt, mergedAt(github, issue))),
      );
      jobs.push(...between(parent.number, begun, until));
      yield { name: `the epic #${parent.number}`, jobs, said: github.commentsOf(parent.number) };
    }
  }
}

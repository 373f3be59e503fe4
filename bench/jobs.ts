import type { Order } from "../src/core/jobs/order.ts";
import { scriptJobs } from "../tests/support/scripted-jobs.ts";
import { planned, task, type Work } from "../tests/support/scripted-worker.ts";
import { createInstalledRepo, isFinished, openIssue, referenceWork } from "./reference.ts";
import type { Row } from "./row.ts";
import { settle, withGitHub } from "./site.ts";

const SMALL_TASKS = [task("tests", ["a.test.js"], { role: "tester" }), task("A", ["a.js"])];

/** One tester, one developer and one round. */
function smallWork(order: Order): Work | undefined {
  if (order.kind === "plan") return planned(SMALL_TASKS, { checks: [{ criterion: "AC1", command: "node --test" }] });
  return order.kind === "review" ? undefined : referenceWork(order);
}

/** What a pipeline takes of GitHub's runners, with no server. */
export async function measure(): Promise<Row[]> {
  const [reference, small] = [await bill(referenceWork), await bill(smallWork)];
  const row = (measure: string, limit: number, count: number, detail = ""): Row => ({
    measure,
    target: `at most ${limit}`,
    result: `${count}${detail}`,
    met: count <= limit,
  });
  return [
    row("Billed jobs, reference pipeline", 19, reference.jobs, ` (${reference.control} control)`),
    row("Billed jobs, one tester and one developer, one round", 10, small.jobs, ` (${small.control} control)`),
    row("Runs between `/approve` and ready, in that small one", 2, small.runs),
  ];
}

function bill(script: (order: Order) => Work | undefined): Promise<Record<"jobs" | "control" | "runs", number>> {
  return withGitHub(async (github) => {
    scriptJobs(github, { script });
    const repo = createInstalledRepo(github, { app: false });
    const issue = openIssue(repo);
    repo.as("maintainer").label(issue, "sdlc");
    await settle(github);
    const before = github.actions.runs.length;
    repo.as("maintainer").comment(issue, "/approve");
    await settle(github);
    if (!isFinished(repo, issue)) throw new Error("The pipeline did not finish.");
    const billed = github.actions.jobs.filter(({ startedAt }) => startedAt !== null);
    const runs = github.actions.runs.slice(before).filter(({ jobs }) => jobs.some(({ startedAt }) => startedAt));
    return { jobs: billed.length, control: billed.filter(({ key }) => key === "control").length, runs: runs.length };
  });
}

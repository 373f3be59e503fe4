import type { Order, TaskOrder, VerifyOrder } from "../src/core/jobs/order.ts";
import type { State } from "../src/core/pipeline/state.ts";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import type { Issue } from "../tests/simulator/model.ts";
import type { Files } from "../tests/simulator/person.ts";
import type { RepoOptions, Repository } from "../tests/simulator/repository.ts";
import { installedFiles } from "../tests/support/installation.ts";
import { changed, checkRuns, planned, reviewed, task, verified, type Work } from "../tests/support/scripted-worker.ts";

// The reference pipeline: a tester, three developer tasks in two waves, checks, three reviewers and one fix round.

const TASKS = [
  task("tests", ["a.test.js"], { role: "tester" }),
  task("A", ["a.js", "lib/"]),
  task("B", ["b.js"]),
  task("C", ["c.js"], { needs: ["A", "B"] }),
];
const CHECKS = ["AC1", "AC2"].map((criterion) => ({
  criterion,
  command: `node --test --test-name-pattern ${criterion} a.test.js`,
}));

/** Task A also writes `extraFiles`. */
export function referenceWork(order: Order, extraFiles: Record<string, string> = {}): Work | undefined {
  if (order.kind === "plan") return planned(TASKS, { checks: CHECKS });
  if (order.kind === "task") return built(order, extraFiles);
  if (order.kind === "verify") return verifiedWithRed(order);
  return order.kind === "review" && order.job.endsWith(".1") ? reviewed([{ path: "b.js" }]) : undefined;
}

/** As a real worker answers: a tester sees its tests fail, and the job goes on to the tasks of its chain. */
export function built(order: TaskOrder, extraFiles: Record<string, string> = {}): Work {
  const [first, ...chain] = [order, ...(order.chain ?? [])].map(({ task: { id, role, files } }) => ({
    ...changed({ [files[0] ?? ""]: `// ${order.job}\n`, ...(id === "A" && extraFiles) }).output,
    sawRed: role === "tester",
    task: id,
  }));
  return { output: { ...first, chain } } as Work;
}

export function verifiedWithRed(order: VerifyOrder): Work {
  const red = order.withRed && checkRuns({ ...order, phase: "red" });
  const regression = order.unfixed && { name: "test", command: "npm test", exitCode: 1, output: "1 failing" };
  return verified(0, {}, { checks: checkRuns(order), red, regression });
}

export interface Installed extends RepoOptions {
  settings?: object;
  app?: boolean;
}

export function createInstalledRepo(
  github: FakeGitHub,
  { settings = {}, app = true, files, ...options }: Installed = {},
): Repository {
  const all: Files = { ...installedFiles(settings, { withAction: false, app }), ...files };
  return github.createRepo({ ...options, installed: app, files: all });
}

export function openIssue(repo: Repository): Issue {
  return repo.as("maintainer").openIssue({ title: "Add a and b", body: "Please." });
}

export function stateOf(repo: Repository, { number }: Issue): State | null {
  return JSON.parse(repo.file("state.json", `refs/sdlc/${number}`) ?? "null");
}

export function isFinished(repo: Repository, issue: Issue): boolean {
  const state = stateOf(repo, issue);
  return state?.hold?.kind === "ready" && state.pull?.draft === false && !state.lease;
}

/** From the label, through one approval, to the pull request. */
export async function runReference(
  repo: Repository,
  issue: Issue,
  settle: () => Promise<void>,
  beforeApproval?: () => void,
): Promise<void> {
  const maintainer = repo.as("maintainer");
  maintainer.label(issue, "sdlc");
  await settle();
  beforeApproval?.();
  maintainer.comment(issue, "/approve");
  await settle();
  const state = stateOf(repo, issue);
  if (!isFinished(repo, issue) || state?.rounds.length !== 2)
    throw new Error(`The reference pipeline did not finish after one fix round: ${JSON.stringify(state?.hold)}`);
}

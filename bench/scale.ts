import type { FakeGitHub } from "../tests/simulator/github.ts";
import type { Repository } from "../tests/simulator/repository.ts";
import { scriptJobs } from "../tests/support/scripted-jobs.ts";
import { whole } from "./figures.ts";
import { createInstalledRepo, openIssue, referenceWork, runReference } from "./reference.ts";
import type { Row } from "./row.ts";
import { seedFinished } from "./seed-finished.ts";
import { quiet, SERVE, withServers } from "./servers.ts";
import { settle, webhookUrl, withApp, withGitHub } from "./site.ts";

const USUAL = { comments: 50, changedFiles: 50, files: 5000, finished: 100 };
const FACTOR = 10;
type Size = typeof USUAL;

const NAMES: Record<keyof Size, string> = {
  comments: "comments",
  changedFiles: "changed files",
  files: "files",
  finished: "finished pipelines",
};

interface Cost {
  requests: number;
  cpuMs: number;
  peakMb: number;
  sweepRequests: number;
}

/** The reference pipeline at the usual size, then with each dimension in turn ten times as large. */
export async function measure(): Promise<Row[]> {
  const usual = await costAt(USUAL);
  const rows: Row[] = [];
  for (const dimension of Object.keys(USUAL) as (keyof Size)[]) {
    const large = await costAt({ ...USUAL, [dimension]: USUAL[dimension] * FACTOR });
    const step = `${whole(USUAL[dimension])} → ${whole(USUAL[dimension] * FACTOR)} ${NAMES[dimension]}`;
    const change = (figure: keyof Cost): string => `${whole(usual[figure])} → ${whole(large[figure])}`;
    rows.push({
      measure: `${step}: control, for a pipeline`,
      target: `each at most ${FACTOR}×`,
      result: `${change("requests")} requests, ${change("cpuMs")} ms of CPU, ${change("peakMb")} MB`,
      met: (["requests", "cpuMs", "peakMb"] as const).every((figure) => large[figure] <= FACTOR * usual[figure]),
    });
    if (dimension !== "finished") continue;
    const met = large.sweepRequests <= usual.sweepRequests;
    rows.push({ measure: `${step}: a sweep`, target: "no more", result: `${change("sweepRequests")} requests`, met });
  }
  return rows;
}

function costAt(size: Size): Promise<Cost> {
  return withGitHub(async (github) => {
    const changes = filesIn("lib", size.changedFiles, (n) => `export const value = ${n};\n`.repeat(80));
    scriptJobs(github, { script: (order) => referenceWork(order, changes) });
    const repo = createInstalledRepo(github);
    addFiles(github, repo, size.files);
    await withApp(github, ({ bot }) => seedFinished(github, repo, size.finished, () => bot.idle()));
    const issue = openIssue(repo);
    const discuss = (): void => {
      for (let n = 0; n < size.comments; n++) repo.as("maintainer").comment(issue, `Thought ${n}. `.repeat(40));
    };

    const pipeline = await withServers(github, async (start) => {
      const app = await start(SERVE);
      github.webhooks.url = webhookUrl(app);
      const before = await app.usage();
      const rest = (): Promise<void> => settle(github, () => quiet(app));
      const requests = await requestsOf(github, () => runReference(repo, issue, rest, discuss));
      const { cpuMs, peakMb } = await app.usage();
      return { requests, cpuMs: cpuMs - before.cpuMs, peakMb };
    });
    return { ...pipeline, sweepRequests: await withApp(github, ({ bot }) => requestsOf(github, () => bot.sweep())) };
  });
}

async function requestsOf(github: FakeGitHub, act: () => Promise<void>): Promise<number> {
  const before = github.traffic.log.length;
  await act();
  return github.traffic.log.length - before;
}

/** A thousand at a time, as the simulator is slow to take more. Control reads none, so they share one content. */
function addFiles(github: FakeGitHub, { git, owner, defaultBranch }: Repository, count: number): void {
  const branch = `refs/heads/${defaultBranch}`;
  const parent = git.commitOf(branch) ?? "";
  const sha = git.writeBlob("export {};\n");
  let tree = parent;
  for (let done = 0; done < count; done += 1000) {
    const paths = Object.keys(filesIn(`src/${done}`, Math.min(1000, count - done), () => ""));
    tree = git.writeTree(
      tree,
      paths.map((path) => ({ path, mode: "100644", sha })),
    );
  }
  git.setRef(branch, git.writeCommit({ tree, parents: [parent], message: "Grow", author: github.gitIdentity(owner) }));
}

/** A hundred to a folder. */
function filesIn(folder: string, count: number, content: (n: number) => string): Record<string, string> {
  return Object.fromEntries(
    Array.from({ length: count }, (_, n) => [`${folder}/${Math.floor(n / 100)}/${n}.js`, content(n)]),
  );
}

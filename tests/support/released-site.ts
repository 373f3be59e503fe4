import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { onTestFinished, vi } from "vitest";
import { startApp } from "../../src/app/server.ts";
import { systemClock } from "../../src/control/context.ts";
import { decodeState, hmacSigner } from "../../src/control/state-file.ts";
import type { Order } from "../../src/core/jobs/order.ts";
import { storeArtifact } from "../simulator/actions/artifacts.ts";
import { writeLooseObject } from "../simulator/git-files.ts";
import type { FakeGitHub } from "../simulator/github.ts";
import type { Repository } from "../simulator/repository.ts";
import { ONE_TASK } from "./conversation.ts";
import { appEnvironment, startGitHub } from "./installation.ts";
import { scriptJobs } from "./scripted-jobs.ts";
import { byJob, planned } from "./scripted-worker.ts";

// Repositories as the first release left them: refs, settings, workflow, conversations, checks and awaited runs.
// holds-v1.recipe.ts, beside the fixture, says how each came about.
const FIXTURE = join(import.meta.dirname, "../fixtures/holds-v1.json.br");
const { snapshots, objects } = JSON.parse(brotliDecompressSync(readFileSync(FIXTURE)).toString());

export const FIXTURES = Object.keys(snapshots);

/** Long enough for a lease to have run out. */
const DOWNTIME_MS = 5 * 60_000;

const bytesOf = (sha: string) => Buffer.from(objects[sha].content, "latin1");

const fieldOf = (commit: string, name: string) => objects[commit].content.match(`(?:^|\n)${name} (\\w{40})\n`)?.[1];

function stateAt(commit: string): string {
  const [, blob] = objects[fieldOf(commit, "tree")].content.match(/ state\.json\0(.{20})/s);
  return bytesOf(Buffer.from(blob, "latin1").toString("hex")).toString();
}

/** Every revision of a fixture's state.json, newest first, and how to decode one. */
export function storedStates(name: string) {
  const { id, refs, secret, repo } = snapshots[name];
  const ref = `refs/sdlc/${id}`;
  const texts: string[] = [];
  for (let commit = refs[ref]; commit; commit = fieldOf(commit, "parent")) texts.push(stateAt(commit));
  return { texts, decode: (text: string) => decodeState(text, ref, secret && hmacSigner(secret, String(repo.id))) };
}

const timelineEvent = ({ added, ...event }) => ({ ...event, type: added ? "LABELED_EVENT" : "UNLABELED_EVENT" });

/** The fixture has the shapes of the release's simulator. Where today's differ, this is the place to translate. */
function revived(github: FakeGitHub, recorded: object) {
  const appOf = (slug: string) => {
    const bot = github.user(`${slug}[bot]`);
    return [github.app, github.actionsApp].find((app) => app.slug === slug) ?? { id: bot.id, slug, bot };
  };
  return JSON.parse(JSON.stringify(recorded), (_, value) => {
    if (value?.labelEvents) return { ...value, timeline: value.labelEvents.map(timelineEvent) };
    if (value?.appSlug) return appOf(value.appSlug);
    return value?.userLogin ? github.user(value.userLogin) : value;
  });
}

/** Lists a run as it stood. The returned function ends it, with the results that the release's jobs gave. */
function restoreRun(github: FakeGitHub, repo: Repository, { jobs, ...recorded }): () => void {
  const now = new Date(github.now());
  const common = { attempt: 1, conclusion: null, createdAt: now, startedAt: now, updatedAt: now, completedAt: null };
  const head = { branch: repo.defaultBranch, sha: repo.git.commitOf(repo.defaultBranch), message: "" };
  const run = {
    ...recorded,
    ...common,
    number: 1,
    workflowId: 1,
    workflow: { name: "sdlc", path: ".github/workflows/sdlc.yml" },
    trigger: { repo, head, event: "workflow_dispatch", payload: {}, inputs: {}, by: { user: github.app.bot } },
    artifacts: [],
    errors: [],
  };
  run.jobs = jobs.map((job) => ({ ...job, ...common, run, labels: [], steps: [], log: "" }));
  github.actions.runs.push(run);
  const end = (job) => {
    const upload = { name: `sdlc-${job.name}`, content: Buffer.from(job.zip, "base64") };
    storeArtifact(job, { ...upload, contentType: "application/zip" }, github.nextId(), now);
    Object.assign(job, { status: "completed", conclusion: "success", completedAt: now });
  };
  for (const job of run.jobs.filter(({ status }) => status === "completed")) end(job);
  return () => {
    for (const job of run.jobs.filter(({ status }) => status !== "completed")) end(job);
    Object.assign(run, { status: "completed", conclusion: "success" });
  };
}

/** Today's bot takes over a fixture's repository, minutes after the release left it. Every job now does honest work. */
export async function releasedSite(name: string) {
  const { id, at, nextId, secret, shas, refs, runs, repo: recorded } = snapshots[name];
  const github = await startGitHub();
  github.advanceClock(at + DOWNTIME_MS - github.now());
  const clock = vi.spyOn(systemClock, "now").mockImplementation(() => github.now());
  while (github.nextId() < nextId);
  const repo = Object.assign(github.createRepo({ installed: secret !== null }), revived(github, recorded));
  for (const sha of shas) writeLooseObject(repo.git.dir, { type: objects[sha].type, content: bytesOf(sha) });
  for (const [ref, sha] of Object.entries<string>(refs)) repo.git.setRef(ref, sha);
  const runEnders = runs.map((run) => restoreRun(github, repo, run));

  if (secret) github.app.webhookSecret = secret;
  const app = secret ? await startApp(appEnvironment(github)) : null;
  if (app) github.webhooks.url = `${app.url}/api/github/webhooks`;
  const orders: Order[] = [];
  scriptJobs(github, { script: byJob({ plan: () => planned(ONE_TASK) }), onOrder: (order) => orders.push(order) });

  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail")
      console.log(
        repo
          .comments(id)
          .map(({ body }) => body)
          .join("\n"),
      );
    await app?.stop();
    clock.mockRestore();
    await github.close();
  });

  async function settle() {
    for (let requests = -1; requests !== github.traffic.log.length; ) {
      requests = github.traffic.log.length;
      await github.settled();
      await app?.bot.idle();
    }
  }

  const maintainer = repo.as("maintainer");
  const { decode } = storedStates(name);
  return {
    id,
    github,
    repo,
    maintainer,
    orders,
    settle,
    state: () => decode(repo.file("state.json", `refs/sdlc/${id}`)),
    endRunningJobs() {
      for (const end of runEnders) end();
    },
    sweep: () => (app ? app.bot.sweep() : github.actions.fireSchedule(repo)),
    /** A command that is gone before it is read. Unlike a sweep, it reaches a pipeline that has ended. */
    wake: () => maintainer.deleteComment(maintainer.comment(id, "/status")),
  };
}

export type ReleasedSite = Awaited<ReturnType<typeof releasedSite>>;

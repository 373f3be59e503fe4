import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { createClient } from "../../src/github/client.ts";
import type { RepoOptions } from "../simulator/repository.ts";
import { startGitHub } from "../support/installation.ts";

export const HOSTS = ["app", "actions"] as const;

/** What the first release's `init` wrote for a repository with no App. */
export const OLD_WORKFLOW = readFileSync(join(import.meta.dirname, "workflow-v1.yml"), "utf8");
export const WITH_OLD_WORKFLOW = { ".github/workflows/sdlc.yml": OLD_WORKFLOW };

/** The product's client on a repository, with no bot at work. Sleeping only moves the simulator's clock. */
export async function withClient(options: RepoOptions = {}) {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const repo = github.createRepo(options);
  const token = repo.installationToken();
  const clock = { now: () => github.now(), sleep: async (ms: number) => github.advanceClock(ms) };
  const credentials = { token: async () => token };
  const octokit = createClient({ apiUrl: github.apiUrl, credentials, writeIntervalMs: 0, clock });
  return { github, repo, octokit, clock, maintainer: repo.as("maintainer") };
}

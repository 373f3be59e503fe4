import type { Octokit } from "@octokit/rest";
import type { Clock } from "../control/context.ts";
import type { Host } from "../control/host.ts";
import { type Repository, unless } from "./client.ts";
import { githubCommits } from "./commits.ts";
import { githubIssues } from "./issues.ts";
import { githubJobs } from "./jobs.ts";
import { type Memory, newMemory } from "./memory.ts";
import { observe } from "./observe.ts";
import { githubPulls } from "./pulls.ts";
import { observedSettings, readSettings } from "./settings.ts";
import { githubSources } from "./sources.ts";
import { githubStore } from "./store.ts";
import { githubThread } from "./thread.ts";

export interface GitHubHostOptions extends Repository {
  /** The repository's GraphQL id. */
  nodeId: string;
  /** An App's commits start workflows and its checks have buttons. Neither holds for GITHUB_TOKEN. */
  isApp: boolean;
  clock: Clock;
  /** For a memory that outlasts this host. */
  memory?: Memory;
}

export function githubHost(octokit: Octokit, options: GitHubHostOptions): Host {
  const { owner, repo, nodeId, isApp, clock, memory = newMemory() } = options;
  const where = { owner, repo };
  return {
    startsCi: isApp,
    sharesLimits: true,
    async recentlyLabelled(label, since) {
      const query = {
        ...where,
        labels: label,
        state: "open",
        since: new Date(since).toISOString(),
        per_page: 100,
      } as const;
      const issues = await octokit.paginate(octokit.issues.listForRepo, query);
      return issues.flatMap(({ number, updated_at, pull_request }) =>
        pull_request ? [] : { id: String(number), updatedAt: Date.parse(updated_at) },
      );
    },
    settings: () => readSettings(octokit, where),
    observedSettings: () => observedSettings(memory),
    observe: (query) => observe(octokit, where, memory, query),
    async canWrite(username) {
      const found = await unless([404], octokit.repos.getCollaboratorPermissionLevel({ ...where, username }));
      return found?.data.permission === "admin" || found?.data.permission === "write";
    },
    sources: githubSources(octokit, where),
    store: githubStore(octokit, where, nodeId, memory),
    commits: githubCommits(octokit, where, memory),
    jobs: githubJobs(octokit, where, clock),
    thread: githubThread(octokit, where, memory),
    issues: githubIssues(octokit, where),
    pulls: githubPulls(octokit, where, { hasButtons: isApp }),
  };
}

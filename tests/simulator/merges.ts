import { HttpError } from "./errors.ts";
import { mergePull } from "./merge.ts";
import { enqueue, queueRefusal, stepQueue } from "./merge-queue.ts";
import { unmetRule, usesMergeQueue } from "./mergeability.ts";
import { isPull, type Pull, type Repo } from "./model.ts";
import type { Site } from "./site.ts";

/** What GitHub merges by itself once its rules are met: the merge queue, and pull requests with auto-merge on. */
export class Merges {
  private readonly site: Site;
  private advancing = false;

  constructor(site: Site) {
    this.site = site;
    site.subscribe(({ repo }) => this.advance(repo));
  }

  advance(repo: Repo): void {
    // Merging makes events of its own.
    if (this.advancing) return;
    this.advancing = true;
    try {
      for (const issue of repo.issues.filter(isPull)) this.autoMerge(repo, issue);
      while (repo.queue.length > 0 && stepQueue(this.site, repo));
    } finally {
      this.advancing = false;
    }
  }

  /** Only required checks hold it back, and it outlives a writer's push. */
  private autoMerge(repo: Repo, issue: Pull): void {
    const { site } = this;
    const request = issue.pull.autoMerge;
    if (!request || unmetRule(site, repo, issue)) return;
    if (usesMergeQueue(repo, issue)) {
      if (!queueRefusal(site, repo, issue)) enqueue(site, repo, request.by, issue);
      return;
    }
    try {
      mergePull(site, repo, request.by, issue, { method: request.method });
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
    }
  }
}

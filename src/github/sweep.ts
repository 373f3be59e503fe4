import type { Octokit } from "@octokit/rest";
import type { Config } from "../core/config/schema.ts";
import type { Repository } from "./client.ts";

/** The pipelines that may have missed an event. */
export async function pipelinesToSweep(octokit: Octokit, where: Repository, config: Config): Promise<string[]> {
  const issues = await octokit.paginate(octokit.issues.listForRepo, {
    ...where,
    labels: config.label,
    state: "open",
    per_page: 100,
  });
  return issues.filter((issue) => !issue.pull_request).map(({ number }) => String(number));
}

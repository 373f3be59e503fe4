import type { Octokit } from "@octokit/rest";
import type { Control } from "../control/context.ts";
import { load } from "../control/storage.ts";
import type { Repository } from "./client.ts";
import { pipelineOfBranch } from "./wake.ts";

/** The pipeline that builds on `branch`. Anyone can give a branch a name like ours. */
export async function pipelineBuilding(control: Control, branch: string): Promise<string | null> {
  const id = pipelineOfBranch(branch);
  const stored = id ? await load({ ...control, id, config: (await control.host.settings()).config }) : null;
  return stored?.state.branch === branch ? id : null;
}

/** A comment on one of our pull requests is for its issue's pipeline. Any other pull request is its own. */
export async function pipelineOfPull(
  octokit: Octokit,
  where: Repository,
  control: Control,
  number: string,
): Promise<string> {
  const { head, base } = (await octokit.pulls.get({ ...where, pull_number: Number(number) })).data;
  return (head.repo?.id === base.repo.id ? await pipelineBuilding(control, head.ref) : null) ?? number;
}

import type { Octokit } from "@octokit/rest";
import type { Control } from "../control/context.ts";
import { load } from "../control/storage.ts";
import type { Config } from "../core/config/schema.ts";
import { pipelineOfBranch } from "../core/pipeline/new-pipeline.ts";
import type { State } from "../core/pipeline/state.ts";
import type { Repository } from "./client.ts";

/** One repository, as both the API and control reach it. */
export interface Reach {
  octokit: Octokit;
  where: Repository;
  control: Control;
}

/** As REST and webhooks show a pull request. */
export interface PullSides {
  head: { ref: string; sha: string; repo: { id: number } | null };
  base: { repo: { id: number } };
}

/** The pipeline that built a pull request, in this attempt or an earlier one. Anyone can give a branch a name like ours. */
export async function builderOf(
  control: Control,
  { head, base }: PullSides,
): Promise<{ state: State; config: Config } | null> {
  const id = head.repo?.id === base.repo.id ? pipelineOfBranch(head.ref) : null;
  if (!id) return null;
  const { config } = await control.host.settings();
  const state = (await load({ ...control, id, config }))?.state;
  return state && [state, ...state.earlier].some(({ branch }) => branch === head.ref) ? { state, config } : null;
}

/** A comment on a pipeline's pull request is for that pipeline. Any other, an earlier attempt's too, is its own. */
export async function pipelineOfPull({ octokit, where, control }: Reach, number: string): Promise<string> {
  const { data: pull } = await octokit.pulls.get({ ...where, pull_number: Number(number) });
  const state = (await builderOf(control, pull))?.state;
  return state?.branch === pull.head.ref ? state.id : number;
}

import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { wakePath } from "../../core/wake-path.ts";
import type { Git } from "../../git/run.ts";
import { branchTip } from "../../github/commits.ts";
import { readFile } from "../../github/contents.ts";
import { workflowPath } from "../paths.ts";
import { type Check, failed, passed, unchecked, warning } from "./check.ts";
import { isLocalRef } from "./ref-names.ts";
import type { Remote } from "./remote.ts";

export const BASE_BRANCH = "base branch";
const CORRECT = `correct base_branch in ${CONFIG_PATH}`;

export async function checkHostedBase(
  name: string,
  { octokit, where, defaultBranch, config, app }: Remote & { config: Config; app: boolean },
): Promise<Check> {
  const branch = config.base_branch ?? defaultBranch;
  const tip = await branchTip(octokit, where, branch);
  if (!tip) {
    return failed(name, `GitHub has no branch ${branch}, so every pipeline would stop.`, `Push it, or ${CORRECT}.`);
  }
  const path = workflowPath(config);
  const has = (file: string): Promise<Uint8Array | null> => readFile(octokit, where, file, tip);
  // A pull request's events run the workflows of its own base. An older main workflow listens for them itself.
  if (app || (await has(wakePath(path))) || /^ {2}wake:/m.test(Buffer.from((await has(path)) ?? []).toString())) {
    return passed(name, `Work starts from ${branch}.`);
  }
  const detail = `${branch} lacks ${wakePath(path)}, so reviews, pushes and merges of its pull requests wait for a sweep.`;
  return warning(name, detail, `Commit that file to ${branch} too.`);
}

/** For when GitHub cannot be asked. */
export async function checkFetchedBase(git: Git, { base_branch: branch }: Config): Promise<Check[]> {
  if (!branch) return [];
  const known = await Promise.all(["heads", "remotes/origin"].map((kind) => isLocalRef(git, `refs/${kind}/${branch}`)));
  return known.includes(true)
    ? [unchecked(BASE_BRANCH, `This clone has ${branch}, but GitHub was not asked.`, "Set GH_TOKEN to have it asked.")]
    : [warning(BASE_BRANCH, `This clone knows no branch ${branch}.`, `Fetch it, or ${CORRECT}.`)];
}

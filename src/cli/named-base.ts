import { BadInput } from "../core/bad-input.ts";
import { isBaseName } from "../core/branch-name.ts";
import type { Config } from "../core/config/schema.ts";
import type { State } from "../core/pipeline/state.ts";
import { actionFor } from "../core/pipeline/table.ts";
import { commitOf, type LocalRepository } from "../local/repository.ts";
import { printable } from "../render/text.ts";
import { shellWord } from "../setup/remedies.ts";

/** The branch that `--base` names, or for a new pipeline `base_branch`. Null when neither does. */
export async function namedBase(
  { git }: LocalRepository,
  { flag, config, isNew }: { flag: string | undefined; config: Config; isNew: boolean },
): Promise<State["base"] | null> {
  const branch = flag ?? (isNew ? config.base_branch : undefined);
  if (branch === undefined) return null;
  const named = printable(`${flag === undefined ? "base_branch" : "--base"} names ${JSON.stringify(branch)}`);
  if (!isBaseName(branch, config.ref_prefix)) {
    throw new BadInput(`${named}. Name a branch, such as release/2, that is not one of the bot's own.`);
  }
  const commit = await commitOf(git, `refs/heads/${branch}`);
  if (commit) return { branch, commit };
  const fix = (await commitOf(git, `refs/remotes/origin/${branch}`))
    ? `Make it with: git branch ${shellWord(branch)} ${shellWord(`origin/${branch}`)}`
    : "`git branch` lists those that --base can name.";
  throw new BadInput(`${named}, which is not a branch of this clone. ${fix}`);
}

/** On a pipeline that has started, `--base` is the same as a reply. Undefined when there is nothing to say. */
export function baseReply(state: State | null, flag: string | undefined): string | undefined {
  if (!state || flag === undefined || flag === (state.chosenBase ?? state.base.branch)) return undefined;
  if (actionFor(state, "base")) return `/base ${flag}`;
  throw new BadInput(
    `Pipeline ${state.id} is already built on ${state.base.branch}. Leave out --base to go on. To start again on ${flag}, ` +
      "reply /cancel and /restart, and then run this command again.",
  );
}

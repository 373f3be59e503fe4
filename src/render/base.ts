import type { State } from "../core/pipeline/state.ts";
import { code } from "./text.ts";

export const BAD_BASE =
  "Name the branch to start from, such as `/base release/2`. It cannot be one of the bot's own, such as `sdlc/1-fix`: merge that one first.";

export function baseComment({ base, proposal }: State): string[] {
  const moved = `**The base is now ${code(base.branch)}.** The work starts from it, and is to be merged into it.`;
  if (proposal?.spec) return [`${moved} It is at the same commit, so nothing is planned again.`];
  return [proposal?.revises ? `${moved} The spec and plan are made again for it.` : moved];
}

export function missingBase(branch: string, { chosenBase, agreed }: State): { what: string; otherwise: string } {
  const isSetting = !agreed && !chosenBase;
  return {
    what: `The base branch ${code(branch)} does not exist.`,
    otherwise: isSetting
      ? "Create it, or correct `base_branch` in the settings on the default branch."
      : `${agreed ? "Restore" : "Check its spelling, or create"} it.`,
  };
}

/** To follow a sentence about the merge. Empty on the default branch. */
export function issueStaysOpen({ base, defaultBranch, issueIs }: State): string {
  if (base.branch === defaultBranch || issueIs !== "open") return "";
  return `A merge into ${code(base.branch)} leaves the issue open, since GitHub closes issues only from ${code(defaultBranch)}. Close it yourself.`;
}

/** The keyword stays, for a pull request that is moved to the default branch. */
export function closesLine(state: State): string {
  return [`Closes #${state.id}`, issueStaysOpen(state)].filter(Boolean).join(". ");
}

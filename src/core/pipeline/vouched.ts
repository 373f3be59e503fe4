import { setupSecretsOf } from "../config/sandbox.ts";
import type { Config } from "../config/schema.ts";
import type { OrderBase } from "../jobs/order.ts";
import { WITHHELD } from "../setup-secrets.ts";
import { acceptedKeys } from "./evidence.ts";
import type { State, Work } from "./state.ts";

// Set-up gets its secrets for whole commits that a person stands behind. An approved plan is not enough: it names a
// manifest, but does not show the install script that an agent will put in it.

const KEY = "secrets ";

/** What a person accepts when they let this commit's set-up have the secrets. */
export function vouchKey(commit: string): string {
  return KEY + commit;
}

/** The commit that the pipeline waits for a person to vouch for. */
export function commitInQuestion({ hold }: State): string | undefined {
  return hold?.kind === "waiting" ? hold.accepts.find((key) => key.startsWith(KEY))?.slice(KEY.length) : undefined;
}

/** By its output, set-up failed for want of them. Someone's own pull request never gets them. */
export function lacksSecrets({ mode }: State, output: string): boolean {
  return mode === "build" && output.includes(WITHHELD);
}

export function vouchedFor(state: State, config: Config, work: Work): Pick<OrderBase, "vouched"> {
  if (setupSecretsOf(config.sandbox).length === 0) return {};
  const { mode, base, defaultBranch, commits } = state;
  // Anyone's branch may be the base of a pull request, and agents wrote those of the bot.
  const isTrusted = (mode === "build" || base.branch === defaultBranch) && !base.branch.startsWith("sdlc/");
  const bases = isTrusted ? [work.kind === "merge" ? work.onto : base.commit] : [];
  const accepted = acceptedKeys(state);
  const approved = mode === "build" ? commits.findLast(({ sha }) => accepted.includes(vouchKey(sha))) : undefined;
  return { vouched: approved ? [...bases, approved.sha] : bases };
}

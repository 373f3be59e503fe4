import type { Config } from "../config/schema.ts";
import type { Facts } from "./facts.ts";
import type { State } from "./state.ts";

/** The branch that the work is for while it has no open pull request. Null for the default branch, whatever its name. */
export function wantedBase(state: State | null, config: Config): string | null {
  if (!state?.agreed) return state?.chosenBase ?? config.base_branch ?? null;
  // New settings do not move what is being built.
  return state.base.branch === state.defaultBranch ? null : state.base.branch;
}

/** A new attempt stays on the base of the last. Undefined where the settings would choose that one anyway. */
export function keptBase({ base, missingBase, defaultBranch }: Facts, config: Config): string | undefined {
  const branch = missingBase ?? base?.branch;
  return branch === (config.base_branch ?? defaultBranch) ? undefined : branch;
}

/** Any writer can push a branch and name it as a base. Only these two are vouched for by the default branch. */
export function hasTrustedBase({ base, defaultBranch }: State, config: Config): boolean {
  return base.branch === defaultBranch || base.branch === config.base_branch;
}

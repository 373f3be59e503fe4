import { onGitHub, type Setting } from "./on-github.ts";
import { byJob, planned, task } from "./scripted-worker.ts";

export const GITHUB_HOSTS = ["app", "actions"] as const;
export const ONE_TASK = [task("T1", ["a.js"])];
export const PULL = { on: 2 };

/** A pipeline of one task and one reviewer. `jobs` scripts the jobs that a test is about. */
export function conversation(
  host: Setting["host"],
  jobs: Parameters<typeof byJob>[0] = {},
  { settings, ...more }: Setting = {},
) {
  const script = byJob({ plan: () => planned(ONE_TASK), ...jobs });
  return onGitHub({ host, script, settings: { limits: { reviewers: 1 }, ...settings }, ...more });
}

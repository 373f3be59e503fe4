import type { CheckReport } from "./checks.ts";

/** The gate on a merge queue's commit, for a pull request that the bot built. */
export function queueGate(commit: string, pull: number, passed: boolean): CheckReport {
  return {
    name: "sdlc / gate",
    commit,
    conclusion: passed ? "success" : "failure",
    title: `#${pull} has ${passed ? "passed" : "not passed"} the gate`,
    summary: passed
      ? "The verdict is on the pull request's head. Its merge with the base was not verified again."
      : "Add it to the queue again once the gate has passed on its head. Its issue's status comment says what is left.",
    annotations: [],
    buttons: [],
  };
}

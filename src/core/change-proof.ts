import { baselineKey, standingOf } from "./baseline.ts";
import type { Check } from "./checks.ts";
import { byTrial, ranNoTest, trialsFrom } from "./criteria.ts";
import { doubtsAbout } from "./doubts.ts";
import type { CommandRun, Mutants, Suspicion, Verified } from "./jobs/evidence.ts";
import type { Verdict } from "./jobs/verdict.ts";

/** Stands for a criterion, in a change that has no spec. */
export const WHOLE_CHANGE = "change";

export const NO_MUTANTS: Mutants = { tried: 0, noticed: 0, survivors: [], untried: 0 };

/** What the experiments show about anybody's change, by the tests that came with it. */
export interface ChangeProof extends Pick<Verdict, "before" | "after"> {
  status: Exclude<Verdict["status"], "judged">;
  /** A whole sentence or two. */
  reason: string;
  /** Null when none was given and none could be derived. */
  check: string | null;
  mutants: Mutants;
  doubts: Suspicion[];
}

export function checkOfChange(command: string): Check {
  return { criterion: WHOLE_CHANGE, command, behaviour: "new", planned: null };
}

export function proofOf(head: Verified, baseline: readonly CommandRun[]): ChangeProof {
  const before = head.proof?.before ?? undefined;
  const [after] = head.checks;
  const doubts = doubtsAbout(head, before ? [before] : [], baseline);
  const { status, reason } = judge(head, baseline);
  const places = [...new Set(doubts.flatMap(({ path, line }) => (path ? `${path}${line ? `:${line}` : ""}` : [])))];
  const aside = doubts.length > 0 ? ` There are doubts${places.length > 0 ? ` about ${places.join(", ")}` : ""}.` : "";
  return {
    status,
    reason: `${reason}${aside}`,
    check: after?.command ?? null,
    before: before ? (before.exitCode === 0 ? "passes" : "fails") : null,
    after: after ? (after.exitCode === 0 ? "passes" : "fails") : null,
    mutants: head.mutants ?? NO_MUTANTS,
    doubts,
  };
}

function judge(head: Verified, baseline: readonly CommandRun[]): Pick<ChangeProof, "status" | "reason"> {
  const unmet = (reason: string) => ({ status: "unmet", reason }) as const;
  // Style is no matter for a proof, and a failure that the base has too is not the change's doing.
  const broken = head.commands.find((run) => ["setup", "build", "test"].includes(run.name) && isBroken(run, baseline));
  if (broken?.name === "setup") return unmet("Set-up fails, so nothing could be run.");
  const [after] = head.checks;
  if (!head.proof) return unmet("The job ran no experiments. Update the action with `sdlc init`.");
  if (!after) return unmet(head.proof.problem ?? "The check did not run.");
  if (after.exitCode !== 0) return unmet(`The check fails with the change: ${after.reason}`);
  if (ranNoTest(after)) return unmet("The check exits 0, but does not run the changed tests.");
  if (broken) return unmet(`The change breaks the ${broken.name} command.`);

  const red = head.proof.before ? [head.proof.before] : [];
  const [trial] = trialsFrom([checkOfChange(after.command)], red, { checks: head.checks }, () => true);
  const outcome = trial && byTrial(trial);
  if (outcome?.status !== "proven") return { status: "checked", reason: `The check passes, but ${outcome?.evidence}.` };
  const shown = after.noticed
    ? `fail without the change, pass with it, and notice when ${after.noticed}`
    : "fail on an assertion without the change, and pass with it";
  return { status: "proven", reason: `The author's own tests ${shown}.` };
}

/** With nobody to ask, a command that fails on the base too counts only if it shows a new failure by name. */
function isBroken(run: CommandRun, baseline: readonly CommandRun[]): boolean {
  return standingOf(run, baseline, baseline.map(baselineKey)) === "failed";
}

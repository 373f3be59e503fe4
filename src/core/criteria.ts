import type { Check } from "./checks.ts";
import type { CheckRun } from "./jobs/evidence.ts";
import type { BrowserTest, Review } from "./jobs/reports.ts";
import type { Verdict } from "./jobs/verdict.ts";
import type { Spec } from "./spec.ts";

/** One criterion's check, with what running it showed. */
export interface Trial {
  check: Check;
  /** On the base with only the tests added. */
  before: CheckRun | undefined;
  after: CheckRun | undefined;
  /** A tester, and not the developer, wrote its tests. */
  independent: boolean;
  /** A developer changed snapshots, which the tests compare with. */
  snapshotsChanged: boolean;
}

export function judgeCriteria(
  criteria: Spec["criteria"],
  { trials, reviews, reviewers }: { trials: readonly Trial[]; reviews: readonly Review[]; reviewers: number },
): Verdict[] {
  return criteria.map(({ id, text }) => {
    const opinion = byOpinion(id, reviews, reviewers);
    const trial = trials.find(({ check }) => check.criterion === id);
    const against = opinionsOn(id, reviews).flatMap(({ met, evidence }) => (met ? [] : evidence || "no reason given"));
    const run = {
      command: trial?.check.command ?? null,
      before: outcomeOf(trial?.before),
      after: outcomeOf(trial?.after),
    };
    const tally = trial
      ? { ...opinion, ...outweighed(byTrial(trial), against, reviewers) }
      : withBrowser(id, reviews, opinion);
    const dissent = tally.status === "unmet" ? [] : against;
    return { id, text, ...run, ...tally, ...(dissent.length > 0 && { dissent }) };
  });
}

type Outcome = Pick<Verdict, "status" | "evidence">;

/** A failing check outweighs any reviewer. Most reviewers outweigh a passing one, whose test may be too weak. */
function outweighed(outcome: Outcome, against: readonly string[], reviewers: number): Outcome {
  if (outcome.status === "unmet" || against.length * 2 <= reviewers) return outcome;
  return {
    status: "unmet",
    evidence: `the check passes, but ${against.length} of ${reviewers} reviewers find it not met: ${against.join("; ")}`,
  };
}

export function byTrial({ check, before, after, independent, snapshotsChanged }: Trial): Outcome {
  const unmet = (evidence: string) => ({ status: "unmet", evidence }) as const;
  const checked = (evidence: string) => ({ status: "checked", evidence }) as const;
  if (!after) return unmet("the check did not run");
  if (after.exitCode !== 0) return unmet(after.reason || "the check fails");
  if (check.behaviour === "preserved") return checked("behaviour to be preserved");
  if (independent && after.testersTests === "missing")
    return unmet("the check exits 0, but the tester's tests did not run");
  if (!before) return checked("it could not be run before the change");
  if (before.exitCode === 0) return checked("it passed before the change too");
  if (!independent) return checked("no separate tester wrote its tests");
  if (after.testersTests !== "ran") return checked("the runner's output cannot be read");
  if (after.flaky.length > 0) return checked("it is flaky");
  if (snapshotsChanged) return checked("a developer changed snapshots");
  return { status: "proven", evidence: before.reason };
}

function outcomeOf(run: CheckRun | undefined): Verdict["before"] {
  if (!run) return null;
  return run.exitCode === 0 ? "passes" : "fails";
}

type Tally = Pick<Verdict, "status" | "votes" | "reviewers" | "evidence">;

/** A failure in the browser outweighs any majority. A pass outvotes nobody, but is the best evidence that there is. */
function withBrowser(id: string, reviews: readonly Review[], tally: Tally): Tally {
  const tests = reviews.flatMap(({ browser }) => browser?.tests ?? []).filter(({ criterion }) => criterion === id);
  const cite = ({ name, passed, steps }: BrowserTest): string =>
    `"${name}" ${passed ? "passed" : "failed"} in the browser: ${steps.join("; ")}`;
  const failed = tests.find(({ passed }) => !passed);
  if (failed) return { ...tally, status: "unmet", evidence: cite(failed) };
  return tests[0] && tally.status === "judged" ? { ...tally, evidence: cite(tests[0]) } : tally;
}

function opinionsOn(id: string, reviews: readonly Review[]): Review["criteria"] {
  return reviews.flatMap((review) => review.criteria.find((opinion) => opinion.id === id) ?? []);
}

/** A reviewer who stayed silent, or said "met" and cited nothing, counts against. */
function byOpinion(id: string, reviews: readonly Review[], reviewers: number): Tally {
  const opinions = opinionsOn(id, reviews);
  const support = opinions.filter(({ met, evidence }) => met && evidence !== "");
  const met = support.length * 2 > reviewers;
  const cited = met ? support[0] : opinions.find((opinion) => !opinion.met && opinion.evidence !== "");
  const otherwise = reviews.length > 0 ? "too few reviewers cited evidence" : "not reviewed";
  return { status: met ? "judged" : "unmet", votes: support.length, reviewers, evidence: cited?.evidence ?? otherwise };
}

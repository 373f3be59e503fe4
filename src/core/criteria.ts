import type { Check } from "./checks.ts";
import type { CheckRun, Verified } from "./jobs/evidence.ts";
import type { BrowserTest, Review } from "./jobs/reports.ts";
import type { Verdict } from "./jobs/verdict.ts";
import type { Spec } from "./spec.ts";

/** One of a criterion's checks, with what running it showed. */
export interface Trial {
  check: Check;
  /** On the base with only the tests added. */
  before: CheckRun | undefined;
  after: CheckRun | undefined;
  /** A tester, and not the developer, wrote its tests. */
  independent: boolean;
  /** It fails once a developer's changes to helpers, fixtures or snapshots are undone. */
  needsNewSupport: boolean;
  /** Other criteria with as good a claim to each of its tests. */
  sharedWith: string[];
}

/** The run of the same check, among `runs`. */
export function twinOf(check: Pick<Check, "criterion" | "command">, runs: readonly CheckRun[]): CheckRun | undefined {
  return runs.find(({ criterion, command }) => criterion === check.criterion && command === check.command);
}

/** Puts each check beside its runs. */
export function trialsFrom(
  checks: readonly Check[],
  red: readonly CheckRun[],
  head: Pick<Verified, "checks" | "oldTests"> | null,
  isIndependent: (check: Check) => boolean,
): Trial[] {
  const runOf = (check: Check, runs: readonly CheckRun[] = []): CheckRun | undefined =>
    checks.some((other) => other !== check && other.criterion === check.criterion)
      ? twinOf(check, runs)
      : runs.find((run) => run.criterion === check.criterion);
  // Where a runner names no tests, the command is all that tells them apart.
  const testsOf = (check: Check): string[] => {
    const ids = runOf(check, head?.checks)?.testIds ?? [];
    return ids.length > 0 ? ids : [check.command.replace(/["']|(?<=^|\s)\.\//g, "").replace(/\s+/g, " ")];
  };
  return checks.map((check) => {
    const own = testsOf(check);
    // A test that several checks run belongs to the narrowest of them.
    const rivals = checks.filter(
      (other) =>
        other.criterion !== check.criterion && other.behaviour === "new" && testsOf(other).length <= own.length,
    );
    const claimants = own.map((test) => rivals.filter((rival) => testsOf(rival).includes(test)));
    const shared = claimants.every(({ length }) => length > 0) ? claimants.flat() : [];
    return {
      check,
      before: runOf(check, red),
      after: runOf(check, head?.checks),
      independent: isIndependent(check),
      needsNewSupport: runOf(check, head?.oldTests?.checks) !== undefined,
      sharedWith: [...new Set(shared.map(({ criterion }) => criterion))],
    };
  });
}

export function judgeCriteria(
  criteria: Spec["criteria"],
  { trials, reviews, reviewers }: { trials: readonly Trial[]; reviews: readonly Review[]; reviewers: number },
): Verdict[] {
  return criteria.map(({ id, text }) => {
    const opinion = byOpinion(id, reviews, reviewers);
    const [trial, ...others] = decisiveFirst(trials.filter(({ check }) => check.criterion === id));
    const against = opinionsOn(id, reviews).flatMap(({ met, evidence }) => (met ? [] : evidence || "no reason given"));
    const run = {
      ...(trial ? runsOf(trial) : { command: null, before: null, after: null }),
      ...(others.length > 0 && { others: others.map(runsOf) }),
      ...(trial?.after?.oldFailures && { old_failures: trial.after.oldFailures }),
      ...(trial?.after?.noticed && { noticed: trial.after.noticed }),
    };
    const tally = trial
      ? { ...opinion, ...outweighed(byTrial(trial), against, reviewers) }
      : withBrowser(id, reviews, opinion);
    const dissent = tally.status === "unmet" ? [] : against;
    return { id, text, ...run, ...tally, ...(dissent.length > 0 && { dissent }) };
  });
}

/** A criterion is met only if all of its checks pass, and then as well as the best of them shows. */
function decisiveFirst(trials: readonly Trial[]): Trial[] {
  const rank = (trial: Trial): number =>
    ["unmet", "proven", "checked"].indexOf(byTrial(trial).status) * 2 + Number(trial.check.behaviour === "preserved");
  return trials.toSorted((a, b) => rank(a) - rank(b));
}

function runsOf({ check, before, after }: Trial): NonNullable<Verdict["others"]>[number] {
  return { command: check.command, before: outcomeOf(before), after: outcomeOf(after) };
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

export function byTrial({ check, before, after, independent, needsNewSupport, sharedWith }: Trial): Outcome {
  const unmet = (evidence: string) => ({ status: "unmet", evidence }) as const;
  const checked = (evidence: string) => ({ status: "checked", evidence }) as const;
  if (!after) return unmet("the check did not run");
  if (after.exitCode !== 0) return unmet(after.reason || "the check fails");
  const [unmended] = after.oldFailures?.filter((name) => !mendsAnother(before, name)) ?? [];
  if (unmended) return unmet(`"${unmended}" still fails, and no other test was shown to fail before the change`);
  if (check.behaviour === "preserved") {
    return ranNoTest(after) ? unmet("the check exits 0, but runs no test") : checked("behaviour to be preserved");
  }
  if (independent && after.testersTests === "missing")
    return unmet("the check exits 0, but the tester's tests did not run");
  if (!before) return checked("it could not be run before the change");
  if (before.exitCode === 0) return checked("it passed before the change too");
  if (!independent) return checked("no separate tester wrote its tests");
  if (after.flaky.length > 0) return checked("it is flaky");
  if (needsNewSupport) return checked("it passes only with a developer's changes to test support or settings");
  if (rewrittenBy(after, before).length > 0) return checked("it rewrites committed files as it runs");
  if (sharedWith.length > 0) return checked(`it has no test of its own, apart from those of ${sharedWith.join(", ")}`);
  if (before.failure === "assertion" || after.noticed) return { status: "proven", evidence: before.reason };
  return checked(
    after.assertsNothing
      ? "its new tests assert nothing"
      : "it did not fail on an assertion before the change, and its new tests noticed no mutant, or none could be made",
  );
}

/** Red names an old failure only where there is no new one, and then mending it is all that the check can ask for. */
function mendsAnother(before: CheckRun | undefined, oldFailure: string): boolean {
  return before !== undefined && !before.tests?.failures.includes(oldFailure);
}

export function ranNoTest({ exitCode, testersTests }: CheckRun): boolean {
  return exitCode === 0 && testersTests === "missing";
}

/** What a check rewrites on the base too, such as a tracked log, is not the change's doing. */
export function rewrittenBy(after: CheckRun, before: CheckRun | undefined): string[] {
  return (after.rewrote ?? []).filter((path) => !before?.rewrote?.includes(path));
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

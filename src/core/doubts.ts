import { blamed, standingOf } from "./baseline.ts";
import { rewrittenBy, type Trial, twinOf } from "./criteria.ts";
import type { CheckRun, CommandRun, Suspicion, Verified } from "./jobs/evidence.ts";

const MAX_MESSAGE = 600;
const NAMES_SHOWN = 3;

export const NO_SUITE: Suspicion = {
  kind: "no_suite",
  path: null,
  line: null,
  message:
    "No test command was found, so the repository's old tests did not run. Name one as `commands.test` in the settings.",
};

export const EMPTY_SUITE: Suspicion = {
  ...NO_SUITE,
  message: "The test command passed without running a test. Name one that does as `commands.test` in the settings.",
};

/** What the experiments on a head found that may be honest, but that a person has to look at. */
export function doubtsAbout(head: Verified, red: readonly CheckRun[], baseline: readonly CommandRun[]): Suspicion[] {
  return [
    ...head.suspicions,
    ...brokenOldTests(head, baseline),
    ...lostTests(head.commands, baseline),
    ...rewrittenFiles(head.checks, red),
  ];
}

function brokenOldTests({ oldTests, commands }: Verified, baseline: readonly CommandRun[]): Suspicion[] {
  if (!oldTests) return [];
  // What fails with the new tests too is no doubt, but a failure.
  const isNew = (run: CommandRun): boolean =>
    [baseline, commands].every((known) => standingOf(run, known, []) === "failed");
  const failures = [
    ...oldTests.commands.filter(isNew).flatMap((run) => {
      const names = blamed(run, baseline).tests?.failures ?? [];
      return names.length > 0 ? names.map((name) => `"${name}"`) : [`the ${run.name} command`];
    }),
    ...oldTests.checks.map(({ criterion }) => `the check of ${criterion}`),
  ];
  if (failures.length === 0) return [];
  const more = failures.length - NAMES_SHOWN;
  const listed = `${failures.slice(0, NAMES_SHOWN).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
  const message = `With the old tests and their settings put back, this fails: ${listed}`.slice(0, MAX_MESSAGE - 1);
  return oldTests.places.map((place) => ({ kind: "old_tests", ...place, message: `${message.toWellFormed()}.` }));
}

/**
 * As many tests run as on the base and as with the old settings, and no more of them fail. Nor does any pass only
 * with the new settings, which could have rigged it, unless it is among the failures of the `expected` runs. A file that
 * does not load with the old settings is like a runner that does not start: none of its tests has failed.
 */
export function keepsEveryTest(
  { commands, oldTests }: Verified,
  baseline: readonly CommandRun[],
  expected: readonly CheckRun[],
): boolean {
  const isSuite = ({ name }: CommandRun): boolean => name === "test";
  const [now, before] = [commands, baseline].map((runs) => runs.find(isSuite)?.tests);
  const putBack = oldTests?.commands.find(isSuite);
  if (!now || !before || now.failed > before.failed) return false;
  const known = [before, ...expected.map(({ tests }) => tests)].flatMap((tests) => tests?.failures ?? []);
  const isRigged = [...(putBack ? [putBack] : []), ...(oldTests?.checks ?? [])].some(
    ({ tests, failure }) =>
      failure !== "load" && tests && tests.failures.filter((name) => known.includes(name)).length < tests.failed,
  );
  const runsMore = [before, putBack?.tests].some(
    (other) => other && other.passed + other.failed > now.passed + now.failed,
  );
  return !isRigged && !runsMore;
}

/** However it was done, a change after which fewer tests run has to be looked at. */
function lostTests(commands: readonly CommandRun[], baseline: readonly CommandRun[]): Suspicion[] {
  const executed = (runs: readonly CommandRun[]): number => {
    const tests = runs.find(({ name }) => name === "test")?.tests;
    return tests ? tests.passed + tests.failed : 0;
  };
  const [before, after] = [executed(baseline), executed(commands)];
  const message = `The test command reported ${before} tests before the change, and reports ${after} after it.`;
  return after < before ? [{ kind: "fewer_tests", path: null, line: null, message }] : [];
}

function rewrittenFiles(checks: readonly CheckRun[], red: readonly CheckRun[]): Suspicion[] {
  const paths = checks.flatMap((after) => rewrittenBy(after, twinOf(after, red)));
  const message = "A check rewrites this file as it runs, so what passed is not what is committed.";
  return [...new Set(paths)].map((path) => ({ kind: "rewritten", path, line: null, message }));
}

/** Checks of new behaviour that pass, and that plainly could with that behaviour missing. */
export function weakChecks(trials: readonly Trial[]): Suspicion[] {
  const passing = trials.filter(({ check, after }) => check.behaviour === "new" && after?.exitCode === 0);
  const messages = passing.flatMap((trial) => weaknessOf(trial, trials) ?? []);
  return [...new Set(messages)].map((message) => ({ kind: "weak_check", path: null, line: null, message }));
}

function weaknessOf({ check, before, after, independent, sharedWith }: Trial, all: readonly Trial[]): string | null {
  const { criterion } = check;
  if (!independent) {
    const addsNothing = before?.exitCode === 0 && (after?.tests?.passed ?? 0) <= (before.tests?.passed ?? 0);
    return addsNothing
      ? `The check of ${criterion} passed before the change and runs no new test, so it proves nothing.`
      : null;
  }
  if (after?.assertsNothing && !after.noticed) return `The new tests of ${criterion} assert nothing.`;
  const sharing = all.filter(
    (other) => other.check.behaviour === "new" && [criterion, ...sharedWith].includes(other.check.criterion),
  );
  const criteria = [...new Set(sharing.map((other) => other.check.criterion))];
  const tests = new Set(sharing.flatMap((other) => other.after?.testIds ?? [])).size;
  if (tests === 0 || tests >= criteria.length) return null;
  return `${criteria.join(", ")} have ${tests} ${tests === 1 ? "test" : "tests"} between them, so not each is tested.`;
}

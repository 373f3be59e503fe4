import { baselineKey, blamed, opaqueFailures, standingOf } from "../baseline.ts";
import type { Check } from "../checks.ts";
import { byTrial, ranNoTest, type Trial, trialsFrom } from "../criteria.ts";
import { doubtsAbout, keepsEveryTest, weakChecks } from "../doubts.ts";
import { belongsToTests, isBuildFile, kindOf } from "../file-kinds.ts";
import { isWaived } from "../findings.ts";
import type { Verification } from "../gate.ts";
import type { CommandRun, Misfit, Suspicion } from "../jobs/evidence.ts";
import { sensitiveAreas, sensitiveAreasOf } from "../objections.ts";
import { ownerOf } from "../ownership.ts";
import { commandKey } from "../proposed-commands.ts";
import { approvedCommands } from "./basis.ts";
import type { State, TaskState } from "./state.ts";
import { ownersOf } from "./view.ts";

// What the stored runs of commands and checks add up to.

export function testerFor(state: State, criterion: string): TaskState | undefined {
  const testers = state.tasks.filter(({ role }) => role === "tester");
  return (
    testers.find(({ criteria }) => criteria.includes(criterion)) ??
    testers.find(({ criteria }) => criteria.length === 0)
  );
}

/** The tester of the criteria that the file's owner serves, or else any. */
export function testerOfFile(state: State, path: string | null | undefined): TaskState | undefined {
  const owner = path ? ownerOf(path, ownersOf(state)) : undefined;
  const [criterion] = state.tasks.find(({ id }) => id === owner?.id)?.criteria ?? [];
  return (criterion ? testerFor(state, criterion) : undefined) ?? state.tasks.find(({ role }) => role === "tester");
}

function filesChangedBy(state: State, role: TaskState["role"]): string[] {
  const ids = state.tasks.filter((task) => task.role === role).map(({ id }) => id);
  return [...new Set(state.commits.flatMap(({ task, files }) => (task && ids.includes(task) ? (files ?? []) : [])))];
}

export function testersFiles(state: State): string[] {
  return filesChangedBy(state, "tester");
}

/** Changes whenever the checks could end differently on the base: with the base, the tests or the commands. */
export function redKey(state: State): string {
  const tests = new Set(testersFiles(state));
  const last =
    tests.size > 0 ? state.commits.findLast(({ files }) => !files || files.some((file) => tests.has(file))) : null;
  const checks = state.checks.map(({ command }) => command);
  return JSON.stringify([state.base.commit, last?.sha, checks, ...approvedCommands(state).map(commandKey)]);
}

/** The job that verifies the head is to run red too. */
export function isRedDeferred(state: State): boolean {
  return state.redDeferred === redKey(state);
}

export function trialsOf(state: State): Trial[] {
  const hasTests = testersFiles(state).length > 0;
  const isIndependent = ({ criterion }: Check): boolean => hasTests && testerFor(state, criterion) !== undefined;
  return trialsFrom(state.checks, state.red?.checks ?? [], state.evidence.verified, isIndependent);
}

export function checkKey({ criterion, command }: Check): string {
  return `check ${criterion} ${command}`;
}

export function suspicionKey({ kind, path, message }: Suspicion): string {
  return `${kind} ${path} ${message}`;
}

export function acceptedKeys(state: State): string[] {
  return state.accepted.map(({ key }) => key);
}

function unaccepted<T>(state: State, items: readonly T[], keyOf: (item: T) => string): T[] {
  const accepted = acceptedKeys(state);
  return items.filter((item) => !accepted.includes(keyOf(item)));
}

export function failedSetup(runs: readonly CommandRun[]): CommandRun | undefined {
  return runs.find(({ name, exitCode }) => name === "setup" && exitCode !== 0);
}

export function oldFailures({ baseline }: State): CommandRun[] {
  return baseline?.commands.filter(({ exitCode }) => exitCode !== 0) ?? [];
}

export function undecidedBaseline(state: State): CommandRun[] {
  return unaccepted(state, opaqueFailures(state.baseline?.commands ?? []), baselineKey);
}

/** Checks that ended the wrong way before the change, or never ran. One whose tests the developer has yet to write is judged later. */
export function uselessTrials(state: State): Trial[] {
  const useless = trialsOf(state).filter(
    ({ check, before, independent }) =>
      state.red?.setupFailed ||
      (check.behaviour === "new"
        ? independent && before?.exitCode === 0
        : before !== undefined && (before.exitCode !== 0 || ranNoTest(before))),
  );
  return unaccepted(state, useless, ({ check }) => checkKey(check));
}

/** Everything that could make the evidence worthless, accepted or not. */
export function suspicionsOf(state: State): Suspicion[] {
  const { verified } = state.evidence;
  if (!verified) return [];
  const doubts = doubtsAbout(
    verified,
    verified.proof?.before ? [verified.proof.before] : (state.red?.checks ?? []),
    state.baseline?.commands ?? [],
  );
  return [
    // On someone's own pull request, nobody could accept this one, and nothing in the change could end it.
    ...doubts.filter(({ kind }) => kind !== "no_suite" || state.mode === "build"),
    ...weakChecks(trialsOf(state)),
    ...unplannedRisks(state),
  ];
}

/** What agents really changed in a sensitive area, where that is not what a person approved with the plan. */
export function unplannedRisks({ agreed, commits, evidence }: State): Suspicion[] {
  const approved = agreed ? sensitiveAreas(agreed.plan).map(({ area }) => area) : [];
  const touched = new Set(commits.flatMap(({ task, files }) => (task ? (files ?? []) : [])));
  return [...touched].flatMap((path): Suspicion[] => {
    if (evidence.undone?.includes(path)) return [];
    const area = sensitiveAreasOf(path).find(
      (each) => !approved.includes(each) || !ownerOf(path, agreed?.plan.tasks ?? []),
    );
    const message = `It is in a sensitive area (${area}), and the approved plan did not name it.`;
    return area ? [{ kind: "sensitive", path, line: null, message }] : [];
  });
}

/** Disputed tests that a tester has changed since, and so with the developer's code or words in view. */
export function rewrittenTests({ disputes, commits, tasks }: State): State["disputes"] {
  const testers = tasks.filter(({ role }) => role === "tester").map(({ id }) => id);
  const rewritten = disputes.filter((dispute) =>
    commits.slice(dispute.commits).some(({ task }) => task !== null && testers.includes(task)),
  );
  return [...new Map(rewritten.map((dispute) => [dispute.path, dispute])).values()];
}

/** Who let it pass, when asked or by approving the plan. */
export function acceptedBy(state: State, suspicion: Suspicion): string | undefined {
  const asked = state.accepted.find(({ key }) => key === suspicionKey(suspicion));
  return asked?.by ?? (suspicion.kind === "old_tests" ? approverOfSettings(state, suspicion.path) : undefined);
}

/**
 * A person who approved a plan that names a settings or build file expects the old one not to do. That holds while
 * no test is lost, and while developers changed nothing else that judges them, which could be the real cause.
 */
function approverOfSettings(state: State, path: string | null): string | undefined {
  const { agreed, approvals, evidence, baseline, red } = state;
  if (!agreed || !path || !evidence.verified) return;
  const isSettings = (file: string): boolean => kindOf(file) === "settings" || isBuildFile(file);
  const isPlanned = (file: string): boolean =>
    isSettings(file) && agreed.plan.tasks.some(({ files }) => files.includes(file));
  const judges = filesChangedBy(state, "developer").filter((file) => isSettings(file) || belongsToTests(file));
  if (![path, ...judges].every(isPlanned)) return;
  // A build file may itself be the fix that the tester's tests ask for. A runner's settings may not.
  const expected = [path, ...judges].every(isBuildFile) ? (red?.checks ?? []) : [];
  if (!keepsEveryTest(evidence.verified, baseline?.commands ?? [], expected)) return;
  return approvals.find(({ subject, version }) => subject === "plan" && version === agreed.version)?.by;
}

export function undecidedSuspicions(state: State): Suspicion[] {
  return suspicionsOf(state).filter((suspicion) => acceptedBy(state, suspicion) === undefined);
}

/** The commands that fail because of the change, with only the failures that are its own. */
export function failedCommands(state: State): CommandRun[] {
  const baseline = state.baseline?.commands ?? [];
  return (state.evidence.verified?.commands ?? [])
    .filter((run) => standingOf(run, baseline, acceptedKeys(state)) === "failed")
    .map((run) => blamed(run, baseline));
}

export function openMisfits({ evidence, dismissed }: State): Misfit[] {
  return evidence.verified?.misfits.filter((misfit) => !isWaived(misfit, dismissed)) ?? [];
}

export function verificationOf(state: State): Verification {
  const failed = trialsOf(state).filter((trial) => byTrial(trial).status === "unmet");
  const commands = failedCommands(state);
  const runs = [...commands, ...failed.flatMap(({ after }) => after ?? [])];
  return {
    failures: runs.reduce((sum, { tests, diagnostics }) => sum + (tests?.failed || diagnostics.length || 1), 0),
    failedCommands: commands.map(({ name }) => name),
    failedChecks: [...new Set(failed.map(({ check }) => check.criterion))],
    criticalMisfits: openMisfits(state).filter(({ severity }) => severity === "critical").length,
  };
}

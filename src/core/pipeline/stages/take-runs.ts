import { showsOutage } from "../../failure-signs.ts";
import type { CommandRun } from "../../jobs/evidence.ts";
import type { VerifyOrder } from "../../jobs/order.ts";
import type { VerifyOutput } from "../../jobs/result.ts";
import { isManifest } from "../../ownership.ts";
import { choiceOf } from "../basis.ts";
import { failedSetup, redKey, testersFiles, unplannedRisks } from "../evidence.ts";
import type { Problem } from "../jobs/setbacks.ts";
import { deferredRegressions, untriedRegressions } from "../regressions.ts";
import type { Job, State } from "../state.ts";
import type { Turn } from "../turn.ts";
import { SETUP_FAILED, setbacksOf } from "../view.ts";
import { lacksSecrets } from "../vouched.ts";
import { judgeRegressionTests } from "./regression-tests.ts";

type Phase = VerifyOrder["phase"];

const OUTPUT_KEPT = 3000;

/** Stores what a verify job ran. Gives a problem instead if that is no evidence. */
export function takeRuns({ state, facts }: Turn, job: Job, phase: Phase, output: VerifyOutput): Problem | null {
  const { red, ...verified } = output;
  const { commands, checks, packages = [] } = verified;
  const setup = failedSetup(commands);
  if (setup && !setupFailureStands(state, job, phase, setup)) {
    const tail = setup.output.slice(-OUTPUT_KEPT).toWellFormed();
    const message = `${SETUP_FAILED} Nothing shows that the change is the cause, so no agent is asked to mend it.`;
    return { kind: "crash", paid: false, message: `${message}\n${tail}` };
  }
  const settings = job.basis && { settings: job.basis.commands };
  if (phase === "baseline") {
    const touched = choiceOf(job.basis?.touches, packages);
    const choice = packages.length > 1 && { packages, ...(touched && { touched }) };
    state.baseline = { commit: job.commit, commands, ...settings, ...choice };
  } else if (phase === "red") {
    const key = job.key ?? "";
    // With tests that have changed since, the run says nothing about them.
    const run = setup ? undefined : verified.regression;
    const regression = key === redKey(state) && judgeRegressionTests(state, untriedRegressions(state), run);
    state.red = {
      key,
      checks,
      withCauses: true,
      ...(setup && { setupFailed: true }),
      ...(regression && { regression }),
    };
  } else {
    if (job.key !== undefined) {
      delete state.redDeferred;
      if (red) state.red = { key: job.key, checks: red, withCauses: true };
      // The experiments rest on red, which now gets a job of its own.
      else if (!setup) return null;
    }
    if (!setup) judgeRegressionTests(state, deferredRegressions(state), verified.regression);
    const { changedFiles } = facts;
    Object.assign(state.evidence, { verified }, settings);
    if (changedFiles) {
      const undone = unplannedRisks(state).flatMap(({ path }) => (path && !changedFiles.includes(path) ? path : []));
      state.evidence.undone = [...(state.evidence.undone ?? []), ...undone];
    }
  }
  return null;
}

/**
 * A failed set-up says more about a registry than about the code, so it is tried again. An agent is paid for it only
 * if something points at the change. Otherwise the tries run out, and a person sees the output.
 */
function setupFailureStands(state: State, { work }: Job, phase: Phase, { output }: CommandRun): boolean {
  if (phase === "head" && lacksSecrets(state, output)) return true;
  const earlier = setbacksOf(state, work).filter(({ message }) => message.startsWith(SETUP_FAILED)).length;
  if (earlier === 0) return false;
  // These are only shown to a person.
  if (phase === "baseline" || state.mode === "review") return !showsOutage(output) || earlier > 1;
  if (showsOutage(output)) return false;
  // The issue may be about that very failure.
  if (failedSetup(state.baseline?.commands ?? [])) return true;
  const changed = phase === "red" ? testersFiles(state) : state.commits.flatMap(({ files }) => files ?? []);
  return changed.some((path) => isManifest(path) || output.includes(path));
}

import { COMMAND_NAMES, type CommandSettings, type Config } from "../config/schema.ts";
import type { CommandRun } from "../jobs/evidence.ts";
import { touchedPackages } from "../packages.ts";
import { covers } from "../paths.ts";
import type { Plan } from "../plan.ts";
import { asSettings, commandKey, type ProposedCommand } from "../proposed-commands.ts";
import { sameJson } from "../revision.ts";
import type { Basis, State } from "./state.ts";
import { runningJobs, workName } from "./view.ts";

// What decides the commands that a job runs. The base and the head can be compared only if it was the same for both.

function isApproved({ accepted }: State, command: ProposedCommand): boolean {
  return accepted.some(({ key }) => key === commandKey(command));
}

export function approvedCommands(state: State, plan = state.agreed?.plan): ProposedCommand[] {
  return plan?.commands.filter((command) => isApproved(state, command)) ?? [];
}

/** What the proposed plan asks to run. A suite that was detected, and works, is not the planner's to replace. */
export function undecidedCommands(state: State): ProposedCommand[] {
  const { proposal, baseline } = state;
  const isNeeded = approvedCommands(state).length > 0 || (baseline !== null && lacksSuite(baseline.commands));
  const asked = proposal?.plan?.commands.filter((command) => !isApproved(state, command)) ?? [];
  // To run the base again with the same commands would only ask twice about the same failures.
  const hasRun = (proposed: ProposedCommand): boolean =>
    Boolean(baseline?.commands.some(({ name, command }) => name === proposed.name && command === proposed.command));
  return isNeeded && !asked.every(hasRun) ? asked : [];
}

/** No test command ran, or it did and no test passed. */
function lacksSuite(baseline: readonly CommandRun[]): boolean {
  return !baseline.some(({ name, exitCode, tests }) => name === "test" && (tests ? tests.passed > 0 : exitCode === 0));
}

/** For the work as it stands, or as it would under another `plan`. */
export function basisOf(state: State, config: Config, plan: Plan | undefined = state.agreed?.plan): Basis {
  const touches = state.mode === "review" ? state.pullFiles : plan && touchedFiles(state, config, plan);
  return { commands: { ...asSettings(approvedCommands(state)), ...config.commands }, ...(touches && { touches }) };
}

function touchedFiles({ commits }: State, { docs_folder }: Config, { tasks }: Plan): string[] {
  // The bot's own record of the plan is no part of any package.
  const isRecord = (path: string): boolean => !!docs_folder && covers(docs_folder.replace(/\/?$/, "/"), path);
  const changed = commits.flatMap(({ task, files }) => (files ?? []).filter((path) => task || !isRecord(path)));
  return [...new Set([...tasks.flatMap(({ files }) => files), ...changed])];
}

/** That of the plan about to be shown, or else of the head. New settings do not disturb a head that has been run. */
export function baselineBasis(state: State, config: Config): Basis {
  const { proposal, evidence } = state;
  if (proposal) return basisOf(state, config, proposal.plan ?? undefined);
  const running = runningJobs(state).find(({ work, wanted }) => wanted && workName(work) === "verify");
  const ranWith = evidence.verified ? evidence.settings : running?.basis?.commands;
  return { ...basisOf(state, config), ...(ranWith && { commands: ranWith }) };
}

export function hasBaseline(state: State, config: Config): boolean {
  const { baseline } = state;
  if (baseline?.commit !== state.base.commit) return false;
  const { commands, touches } = baselineBasis(state, config);
  const { settings = config.commands, packages = [], touched } = baseline;
  return sameCommands(settings, commands) && sameJson(touched, choiceOf(touches, packages));
}

/** Undefined when there is nothing to choose between, or nothing to choose by. */
export function choiceOf(touches: readonly string[] | undefined, packages: readonly string[]): string[] | undefined {
  return touches && packages.length > 1 ? touchedPackages(touches, packages) : undefined;
}

function sameCommands(a: CommandSettings, b: CommandSettings): boolean {
  return COMMAND_NAMES.every((name) => a[name] === b[name]);
}

import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings, readUserFile } from "../local/settings.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { printable } from "../render/text.ts";
import { passed } from "../setup/doctor/check.ts";
import { examine, settingsRefused } from "../setup/doctor/examine.ts";
import { probeLive } from "../setup/doctor/live/index.ts";
import { type LiveReport, nothingProbed } from "../setup/doctor/live/probe.ts";
import { addressOf, type Remote } from "../setup/doctor/remote.ts";
import { describeChecks, describeLive } from "../setup/doctor/report.ts";
import { checkServers } from "../setup/doctor/servers.ts";
import { originAddress } from "../setup/hosting.ts";
import { openProject } from "../setup/project.ts";
import { applySettings } from "../workspace/stacks/index.ts";
import { type RunChoices, type Runs, runForDoctor } from "./doctor-runs.ts";
import { INTERRUPTED, untilStopped } from "./interruption.ts";
import { proofInJson } from "./summary.ts";

export interface DoctorOptions extends RunChoices {
  repo: string;
  /** OWNER/REPO, in place of the origin remote's. */
  github?: string;
  live?: boolean;
  json?: boolean;
}

export async function doctor(options: DoctorOptions, env: NodeJS.ProcessEnv): Promise<number> {
  const { checks, tried, target, wasStopped } = await runChecks(options, env);
  if (!options.json) console.log(printable(describeChecks(checks)));

  const live = options.live ? await probe(target, wasStopped) : undefined;
  const ok =
    !wasStopped &&
    checks.every(({ status }) => status !== "failed") &&
    (!options.rehearse || tried?.proof.status === "proven") &&
    (!live || isClean(live));
  const shown = tried ? { commit: tried.commit, subject: tried.subject, ...proofInJson(tried.proof) } : null;
  const rehearsal = options.rehearse ? shown : undefined;
  if (options.json) console.log(JSON.stringify({ ok, checks, live, rehearsal }, null, 2));
  else if (live) console.log(printable(`\n${describeLive(live)}`));
  return wasStopped ? INTERRUPTED : ok ? 0 : 1;
}

interface Target {
  remote: Remote;
  config: Config;
}

/** Progress goes to standard error, so that standard output is the report alone. */
function say(text: string): void {
  console.error(printable(text));
}

async function runChecks(
  options: DoctorOptions,
  env: NodeJS.ProcessEnv,
): Promise<Runs & { target?: Target; wasStopped?: boolean }> {
  const repository = await openRepository(options.repo, env);
  const project = await openProject(repository);
  const address = addressOf(await originAddress(project.git, env), options.github, env);
  // A file that was named but cannot be read is bad input, not a finding.
  if (options.config !== undefined) readUserFile(options.config, "settings file");
  const file = options.config ?? defaultSettingsFile(project.root);
  let config: Config;
  try {
    config = readSettings(file);
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    return { checks: settingsRefused(error.message) };
  }
  const settings = passed("settings", file ? "The file is valid." : "There is no file, so the defaults apply.");
  const { checks, remote, ...found } = await examine({ packageRoot: PACKAGE_ROOT, project, config, address, env });
  const findings = { ...found, uncommittedTest: applySettings(project.commands, config.commands).test };
  return untilStopped(async (signal) => {
    checks.push(
      ...(await checkServers(config, { ...found, root: project.root, env, signal, mayRun: options.run === true })),
    );
    const { tried, checks: ran } = await runForDoctor(options, findings, { repository, config, env, signal, say });
    const target = remote && { remote, config };
    return { checks: [settings, ...checks, ...ran], tried, target, wasStopped: signal.aborted };
  }, say);
}

async function probe(target: Target | undefined, wasStopped: boolean | undefined): Promise<LiveReport> {
  if (wasStopped) return nothingProbed("It was interrupted.");
  if (!target)
    return nothingProbed("It needs valid settings and a token that reaches the repository on github.com or ghe.com.");
  return untilStopped((signal) => probeLive({ ...target, packageRoot: PACKAGE_ROOT, signal, say }), say);
}

function isClean({ completed, probes, left_behind }: LiveReport): boolean {
  return completed && left_behind.length === 0 && probes.every(({ verdict }) => verdict !== "does_not_hold");
}

import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings, readUserFile } from "../local/settings.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { printable } from "../render/text.ts";
import { type Check, passed } from "../setup/doctor/check.ts";
import { examine, settingsRefused } from "../setup/doctor/examine.ts";
import { probeLive } from "../setup/doctor/live/index.ts";
import { type LiveReport, nothingProbed } from "../setup/doctor/live/probe.ts";
import { addressOf, type Remote } from "../setup/doctor/remote.ts";
import { describeChecks, describeLive } from "../setup/doctor/report.ts";
import { originAddress } from "../setup/hosting.ts";
import { openProject } from "../setup/project.ts";

export interface DoctorOptions {
  repo: string;
  config?: string;
  /** OWNER/REPO, in place of the origin remote's. */
  github?: string;
  live?: boolean;
  json?: boolean;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM"];

export async function doctor(options: DoctorOptions, env: NodeJS.ProcessEnv): Promise<number> {
  const { checks, target } = await runChecks(options, env);
  if (!options.json) console.log(printable(describeChecks(checks)));

  const blocked = nothingProbed(
    "It needs valid settings and a token that reaches the repository on github.com or ghe.com.",
  );
  const live = options.live ? (target ? await probeUntilStopped(target) : blocked) : undefined;
  const ok = checks.every(({ status }) => status !== "failed") && (!live || isClean(live));
  if (options.json) console.log(JSON.stringify({ ok, checks, live }, null, 2));
  else if (live) console.log(printable(`\n${describeLive(live)}`));
  return ok ? 0 : 1;
}

interface Target {
  remote: Remote;
  config: Config;
}

async function runChecks(
  options: DoctorOptions,
  env: NodeJS.ProcessEnv,
): Promise<{ checks: Check[]; target?: Target }> {
  const project = await openProject(await openRepository(options.repo, env));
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
  const { checks, remote } = await examine({ packageRoot: PACKAGE_ROOT, project, config, address, env });
  return { checks: [settings, ...checks], target: remote && { remote, config } };
}

/** The handlers stay through the clean-up: npx passes one Ctrl-C on a second time. */
async function probeUntilStopped(target: Target): Promise<LiveReport> {
  const say = (text: string): void => console.error(printable(text));
  const stopping = new AbortController();
  const stop = (): void => {
    say("Stopping. Removing what was created first.");
    stopping.abort(new Error("It was interrupted."));
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    return await probeLive({ ...target, packageRoot: PACKAGE_ROOT, signal: stopping.signal, say });
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}

function isClean({ completed, probes, left_behind }: LiveReport): boolean {
  return completed && left_behind.length === 0 && probes.every(({ verdict }) => verdict !== "does_not_hold");
}

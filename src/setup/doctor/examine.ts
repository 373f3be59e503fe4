import { BadInput } from "../../core/bad-input.ts";
import type { Config } from "../../core/config/schema.ts";
import type { Environment } from "../../workspace/environment.ts";
import { hostingByRemotes } from "../hosting.ts";
import { planInstall } from "../install.ts";
import type { Project } from "../project.ts";
import { checkFetchedBase } from "./base-branch.ts";
import { type Check, failed, unchecked, warning } from "./check.ts";
import { checkInstalled } from "./installed.ts";
import { checkMachine } from "./machine.ts";
import { checkFetchedRefNames } from "./ref-names.ts";
import { type Address, connect, HOSTING, type Remote } from "./remote.ts";
import { checkRepository, DEFAULT_BRANCH, SECRETS } from "./repository.ts";
import { checkSkills } from "./skills.ts";

export interface Patient {
  packageRoot: string;
  project: Project;
  config: Config;
  address: Address | null;
  env: Environment;
}

export interface Examination {
  checks: Check[];
  remote?: Remote;
  runsOnGitHub: boolean;
  hasSandboxProblem: boolean;
}

/** Every check that only reads. It changes nothing, here or on GitHub. */
export async function examine(patient: Patient): Promise<Examination> {
  const { project, config, address, env } = patient;
  const [machine, { app, installed }, skills, { check: access, remote }] = await Promise.all([
    checkMachine(project, config, env),
    examineFiles(patient),
    checkSkills(project),
    connect(address, env),
  ]);
  const hosted = remote
    ? await checkRepository({ ...remote, project, config, app })
    : await withoutGitHub(patient, access);
  const runsOnGitHub = [DEFAULT_BRANCH, SECRETS].every((wanted) =>
    hosted.some(({ name, status }) => name === wanted && status === "passed"),
  );
  const checks = [...(runsOnGitHub ? machine.map(onlyLocal) : machine), ...installed, ...skills, access, ...hosted];
  const hasSandboxProblem = machine.some(({ name, status }) => name === "sandbox" && status === "failed");
  return { checks, remote, runsOnGitHub, hasSandboxProblem };
}

/** What the clone can tell of the repository when GitHub has not. */
async function withoutGitHub({ project, config, env }: Patient, access: Check): Promise<Check[]> {
  if (access.name === HOSTING) return [];
  const problem = await hostingByRemotes(project.git, env);
  const hosting = problem ? [(problem.isCertain ? failed : warning)(HOSTING, problem.detail, problem.fix)] : [];
  return [
    ...hosting,
    ...(await checkFetchedRefNames(project.git, config)),
    ...(await checkFetchedBase(project.git, config)),
  ];
}

/** A laptop with no key and no bubblewrap is no fault in a repository whose jobs run on GitHub. */
function onlyLocal(check: Check): Check {
  if (check.status !== "failed") return check;
  return {
    ...check,
    status: "warning",
    detail: `${check.detail} That stops \`sdlc run\`; GitHub's runners have their own set-up.`,
  };
}

async function examineFiles({ packageRoot, project, config }: Patient): Promise<{ app: boolean; installed: Check[] }> {
  try {
    const plan = await planInstall(packageRoot, project, config);
    return { app: plan.app, installed: await checkInstalled(project, config, plan) };
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    return { app: false, installed: [failed("workflow", "The installed files could not be compared.", error.message)] };
  }
}

export function settingsRefused(problems: string): Check[] {
  return [
    failed("settings", problems, "Correct the file. `sdlc config` checks it alone."),
    unchecked("the rest", "Every other check depends on the settings.", "Run `sdlc doctor` again."),
  ];
}

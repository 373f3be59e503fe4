import { setupSecretsOf } from "../../core/config/sandbox.ts";
import type { Config } from "../../core/config/schema.ts";
import { saidBy, statusOf, unless } from "../../github/client.ts";
import { readFile } from "../../github/contents.ts";
import { secretsNeeded } from "../models.ts";
import { ACTION_FOLDER, workflowPath } from "../paths.ts";
import type { Project } from "../project.ts";
import { ALLOW_PULL_REQUESTS, setSecret } from "../remedies.ts";
import { BASE_BRANCH, checkHostedBase } from "./base-branch.ts";
import { type Check, failed, passed, unchecked, warning } from "./check.ts";
import { checkHostedRefNames, REF_NAMES } from "./ref-names.ts";
import type { Remote } from "./remote.ts";

export const DEFAULT_BRANCH = "default branch";
export const SECRETS = "secrets";

/** Rules that no direct update of a branch can satisfy. */
const BLOCKING =
  /^(creation|update|pull_request|merge_queue|workflows|code_scanning|required_(status_checks|deployments))$/;
/** The bot only adds commits in a line, and GitHub signs them. */
const HARMLESS = /^(deletion|non_fast_forward|required_(linear_history|signatures)|copilot_code_review)$/;

interface Subject extends Remote {
  project: Project;
  config: Config;
  app: boolean;
}

export async function checkRepository(subject: Subject): Promise<Check[]> {
  const attempt = (name: string, check: (name: string, subject: Subject) => Promise<Check>): Promise<Check> =>
    check(name, subject).catch((error) => {
      const isRefusal = [403, 404].includes(statusOf(error) ?? 0);
      const fix = isRefusal ? "Use the token of one of the repository's admins." : "Try again.";
      return unchecked(name, `GitHub did not say (${saidBy(error)}).`, fix);
    });
  return Promise.all([
    attempt(DEFAULT_BRANCH, checkWorkflow),
    ...(subject.config.base_branch ? [attempt(BASE_BRANCH, checkHostedBase)] : []),
    attempt(SECRETS, checkSecrets),
    ...(subject.app ? [] : [attempt("pull requests", checkPullPermission)]),
    attempt("rulesets", checkRules),
    attempt(REF_NAMES, checkHostedRefNames),
  ]);
}

async function checkWorkflow(
  name: string,
  { octokit, where, defaultBranch, project, config }: Subject,
): Promise<Check> {
  const path = workflowPath(config);
  const text = (bytes: Uint8Array | null): string =>
    new TextDecoder().decode(bytes ?? undefined).replaceAll("\r\n", "\n");
  const push = `Commit what \`sdlc init\` writes, and get it onto ${defaultBranch}.`;
  const source = text(await readFile(octokit, where, path));
  if (!source) return failed(name, `${path} is not on ${defaultBranch}.`, push);
  if (source.includes(`./${ACTION_FOLDER}`) && !(await readFile(octokit, where, `${ACTION_FOLDER}/index.mjs`))) {
    return failed(name, `The workflow is on ${defaultBranch}, but the action in ${ACTION_FOLDER} is not.`, push);
  }
  const found = await unless([404], octokit.actions.getWorkflow({ ...where, workflow_id: config.workflow }));
  if (!found) return failed(name, `Actions does not list ${path}.`, "Allow it in Settings > Actions > General.");
  if (found.data.state !== "active") {
    return failed(
      name,
      `The workflow is ${found.data.state.replace("_", ": ")}.`,
      `gh workflow enable ${config.workflow}`,
    );
  }
  return source === text(project.read(path))
    ? passed(name, `The workflow is on ${defaultBranch} and enabled.`)
    : warning(name, `The workflow on ${defaultBranch} is enabled, but differs from the one here.`, "Push or pull it.");
}

async function checkSecrets(name: string, { octokit, where, config }: Subject): Promise<Check> {
  const needed = [...secretsNeeded(config), ...setupSecretsOf(config.sandbox)].filter(
    (secret) => secret !== "GITHUB_TOKEN",
  );
  if (needed.length === 0) return passed(name, "The configured models need none.");
  const lacking = (names: string[], secrets: { name: string }[] | null): string[] =>
    names.filter((wanted) => !secrets?.some((secret) => secret.name === wanted.toUpperCase()));
  const page = { ...where, per_page: 100 };
  let missing = lacking(needed, await octokit.paginate(octokit.actions.listRepoSecrets, page));
  if (missing.length > 0) {
    // A personal repository has no organisation to ask about.
    missing = lacking(
      missing,
      await unless([404, 422], octokit.paginate(octokit.actions.listRepoOrganizationSecrets, page)),
    );
  }
  return missing.length > 0
    ? failed(
        name,
        `The repository lacks ${missing.join(" and ")}. Only \`/prove\` works without a key.`,
        missing.map(setSecret).join(" && "),
      )
    : passed(name, `The repository has ${needed.join(" and ")}.`);
}

async function checkPullPermission(name: string, { octokit, where }: Subject): Promise<Check> {
  const { data } = await octokit.actions.getGithubActionsDefaultWorkflowPermissionsRepository({ ...where });
  if (data.can_approve_pull_request_reviews) return passed(name, "Actions may open pull requests.");
  const detail = "Actions may not open pull requests, so a person has to open each one from a link.";
  return failed(name, detail, `${ALLOW_PULL_REQUESTS} If it is greyed out, the organisation must allow it first.`);
}

async function checkRules(name: string, { octokit, where, config, app }: Subject): Promise<Check> {
  const statePrefix = /^refs\/heads\/(.*)/.exec(config.ref_prefix)?.[1];
  // GitHub answers for a branch that does not exist yet.
  const branches = ["sdlc/1-example", ...(statePrefix === undefined ? [] : [`${statePrefix}1`])];
  const rules = await Promise.all(
    branches.map((branch) => octokit.paginate(octokit.repos.getBranchRules, { ...where, branch, per_page: 100 })),
  );
  const types = [...new Set(rules.flat().map(({ type }): string => type))].filter((type) => !HARMLESS.test(type));
  if (types.length === 0) return passed(name, "No ruleset stands in the way of sdlc/ branches.");
  const detail = `Rules apply to the bot's branches: ${types.join(", ")}.`;
  const exclude = `In Settings > Rules, exclude ${["sdlc/", statePrefix].flatMap((p) => (p ? `${p}*` : [])).join(" and ")}`;
  if (app) return warning(name, detail, `${exclude}, or make sure that the App is on the bypass list.`);
  const report = types.some((type) => BLOCKING.test(type)) ? failed : warning;
  return report(name, detail, `${exclude}. Actions cannot be given a bypass.`);
}

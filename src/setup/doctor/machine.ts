import { BROWSER_REMEDY, findBrowser } from "../../agents/browser/find.ts";
import { headerVariables, modelsInUse } from "../../core/config/models.ts";
import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { problemWith, signInVariables } from "../../models/keys.ts";
import type { Environment } from "../../workspace/environment.ts";
import { sandboxProblem } from "../../workspace/sandbox/index.ts";
import { oidcProviders, secretsNeeded } from "../models.ts";
import type { Project } from "../project.ts";
import { type Check, failed, passed, warning } from "./check.ts";
import { checkPrices } from "./prices.ts";
import { checkLocalRefNames } from "./ref-names.ts";
import { checkSetupSecrets } from "./sandbox-needs.ts";

/** What `sdlc run` needs of this machine. */
export async function checkMachine(project: Project, config: Config, env: Environment): Promise<Check[]> {
  return [
    ...checkKeys(config, env),
    ...(await checkPrices(config)),
    await checkSandbox(config, env),
    ...checkSetupSecrets(config, env),
    ...checkBrowser(config, env),
    ...(await checkLocalRefNames(project.git, config)),
  ];
}

function checkKeys(config: Config, env: Environment): Check[] {
  // `sdlc run` has no OIDC token, wherever this check runs.
  const models = modelsInUse(config).map((model) => ({ ...model, oidc: undefined }));
  const names = new Set(models.flatMap((model) => [...signInVariables(model, env), ...headerVariables(model)]));
  if (names.size === 0) return [passed("keys", "The configured models need no key.")];
  return [...names].map((name) => {
    const problem = problemWith(name, env);
    if (!problem) return passed("keys", `${name} is set here. It was not sent to the provider.`);
    const detail = `${name} ${env[name]?.trim() ? problem : "is not set here"}.`;
    const fix = `export ${name}=<the provider's key>`;
    const isForLaptop = oidcProviders(config).length > 0 && !secretsNeeded(config).includes(name);
    return isForLaptop ? warning("keys", `${detail} Only \`sdlc run\` needs it.`, fix) : failed("keys", detail, fix);
  });
}

async function checkSandbox({ sandbox }: Config, env: Environment): Promise<Check> {
  if (sandbox === "none") {
    const detail = "It is off, so model-written code runs with your rights and can read the model's key.";
    return warning("sandbox", detail, `Remove \`sandbox: none\` from ${CONFIG_PATH}.`);
  }
  const problem = await sandboxProblem(env);
  return problem
    ? failed("sandbox", "Commands cannot be sandboxed here.", problem)
    : passed("sandbox", "Bubblewrap starts a sandbox here.");
}

function checkBrowser({ browser }: Config, env: Environment): Check[] {
  if (browser.mode === "code") return [];
  try {
    return [passed("browser", `Reviewers will use ${findBrowser(browser.path, env).program}.`)];
  } catch {
    return [failed("browser", `The ${browser.mode} mode needs a browser, and none was found here.`, BROWSER_REMEDY)];
  }
}

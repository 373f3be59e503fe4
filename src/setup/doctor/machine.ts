import { BROWSER_REMEDY, findBrowser } from "../../agents/browser/find.ts";
import { modelsInUse } from "../../core/config/models.ts";
import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { ModelError } from "../../models/errors.ts";
import { keyFor } from "../../models/keys.ts";
import type { Environment } from "../../workspace/environment.ts";
import { sandboxProblem } from "../../workspace/sandbox/index.ts";
import { secretsNeeded } from "../models.ts";
import type { Project } from "../project.ts";
import { type Check, failed, passed, warning } from "./check.ts";
import { checkPrices } from "./prices.ts";
import { checkLocalRefNames } from "./ref-names.ts";

/** What `sdlc run` needs of this machine. */
export async function checkMachine(project: Project, config: Config, env: Environment): Promise<Check[]> {
  return [
    ...checkKeys(config, env),
    ...(await checkPrices(config)),
    await checkSandbox(config, env),
    ...checkBrowser(config, env),
    ...(await checkLocalRefNames(project.git, config)),
  ];
}

function checkKeys(config: Config, env: Environment): Check[] {
  const names = secretsNeeded(config);
  if (names.length === 0) return [passed("keys", "The configured models need no key.")];
  return names.map((name) => {
    try {
      for (const model of modelsInUse(config)) if (model.keyEnv === name) keyFor(model, env);
      return passed("keys", `${name} is set here. It was not sent to the provider.`);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      const problem = env[name]?.trim() ? "holds a line break or another character that no key has" : "is not set here";
      return failed("keys", `${name} ${problem}.`, `export ${name}=<the provider's key>`);
    }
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

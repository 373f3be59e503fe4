import { BROWSER_REMEDY, findBrowser } from "../../agents/browser/find.ts";
import { modelsInUse } from "../../core/config/models.ts";
import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { ModelError } from "../../models/errors.ts";
import { keyFor } from "../../models/keys.ts";
import type { Environment } from "../../workspace/environment.ts";
import { findProgram, searchPath } from "../../workspace/sandbox/host.ts";
import { sandboxProblem } from "../../workspace/sandbox/index.ts";
import { applySettings } from "../../workspace/stacks/index.ts";
import { secretsNeeded } from "../models.ts";
import type { Project } from "../project.ts";
import { type Check, failed, passed, unchecked, warning } from "./check.ts";
import { programsOf } from "./programs.ts";
import { checkLocalRefNames } from "./ref-names.ts";

/** What `sdlc run` needs of this machine. */
export async function checkMachine(project: Project, config: Config, env: Environment): Promise<Check[]> {
  return [
    ...checkKeys(config, env),
    await checkSandbox(config, env),
    ...checkBrowser(config, env),
    ...checkCommands(project, config, env),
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

function checkCommands(project: Project, config: Config, env: Environment): Check[] {
  const commands = applySettings(project.commands, config.commands);
  const checks = Object.entries(commands).map(([name, command]) => {
    const shown = `${name}: \`${command}\``;
    const programs = programsOf(command);
    const missing = programs.filter((program) => !isPresent(program, project, env));
    if (programs.length > 0 && missing.length === 0)
      return passed("commands", `${shown}. Found ${programs.join(", ")}.`);
    // Set-up fills the workspace, and the .venv in it is on a command's PATH.
    const mayBeInstalled = (program: string): boolean =>
      name !== "setup" &&
      Boolean(commands.setup) &&
      (program.includes("/") || /venv|uv |poetry/.test(commands.setup ?? ""));
    const absent = missing.filter((program) => !mayBeInstalled(program));
    if (absent.length > 0) {
      const fix = `Install it, or set commands.${name} in ${CONFIG_PATH}.`;
      return failed("commands", `${shown} needs ${absent.join(" and ")}, which was not found here.`, fix);
    }
    const why =
      missing.length > 0 ? `${missing.join(" and ")} may come with set-up` : "Only the shell knows what it starts";
    return unchecked("commands", `${shown}. ${why}.`, "Run it once yourself.");
  });
  if (commands.test) return checks;
  const detail = "There is no test command, so nothing shows that a change breaks what worked.";
  return [...checks, warning("commands", detail, `Set commands.test in ${CONFIG_PATH}.`)];
}

function isPresent(program: string, { root }: Project, env: Environment): boolean {
  const folders = program.startsWith("/") ? ["/"] : program.includes("/") ? [root] : searchPath(env);
  return findProgram(program, folders) !== undefined;
}

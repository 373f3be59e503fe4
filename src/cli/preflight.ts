import { BadInput } from "../core/bad-input.ts";
import { modelsInUse } from "../core/config/models.ts";
import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Config } from "../core/config/schema.ts";
import { setupSecretProblem } from "../core/setup-secrets.ts";
import { credentialsFor } from "../models/keys.ts";
import { sandboxProblem } from "../workspace/sandbox/index.ts";
import { isYes, type Screen } from "./screen.ts";

const WITHOUT_SANDBOX =
  "With `sandbox: none`, the commands that models write run as you: they can read your files and keys, and reach the network.";

/** A missing key is found before anything is started or stored. */
export function requireKeys(config: Config, env: NodeJS.ProcessEnv): void {
  try {
    for (const model of modelsInUse(config)) credentialsFor(model, env);
  } catch (error) {
    throw new BadInput(error instanceof Error ? error.message : String(error));
  }
  const [problem] = setupSecretsOf(config.sandbox).flatMap((name) => setupSecretProblem(name, env[name]) ?? []);
  if (problem) throw new BadInput(`${problem.detail} ${problem.fix}`);
}

/** True when there is no sandbox and the person agrees to go on without one. `--yes` never answers this. */
export async function agreesToNoSandbox(config: Config, env: NodeJS.ProcessEnv, screen: Screen): Promise<boolean> {
  const problem = config.sandbox === "none" ? null : await sandboxProblem(env);
  if (!problem) return false;
  if (!screen.canAsk) throw new BadInput(`${problem}\n${WITHOUT_SANDBOX}`);
  screen.line(`${problem}\n\n${WITHOUT_SANDBOX}`);
  if (isYes(await screen.ask("Run this pipeline without a sandbox? [y/N] "))) return true;
  throw new BadInput("Nothing was run.");
}

import { BadInput } from "../core/bad-input.ts";
import { CONFIG_PATH } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import { readBlobs } from "../git/objects.ts";
import { type Range, resolveRange } from "../local/range.ts";
import { hasUncommittedChanges, type LocalRepository, openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings, settingsFrom } from "../local/settings.ts";
import { proofBlocks } from "../render/proof.ts";
import { proveRange } from "./experiments.ts";
import { untilStopped } from "./interruption.ts";
import { agreesToNoSandbox } from "./preflight.ts";
import { Screen } from "./screen.ts";
import { proofInJson } from "./summary.ts";

export interface ProveFlags {
  repo: string;
  check?: string;
  config?: string;
  json?: boolean;
}

/** The experiments on any commits. */
export async function prove(given: string | undefined, flags: ProveFlags, env: NodeJS.ProcessEnv): Promise<number> {
  const screen = new Screen(env, flags);
  if (flags.check?.trim() === "") throw new BadInput("--check needs a command. Leave it out to have one derived.");
  const repository = await openRepository(flags.repo, env);
  const range = await resolveRange(repository, given);
  const settings = flags.config ? readSettings(flags.config) : await trustedSettings(repository, range, screen);
  const config: Config = (await agreesToNoSandbox(settings, env, screen)) ? { ...settings, sandbox: "none" } : settings;
  screen.line(`Proving ${range.base.slice(0, 7)}..${range.head.slice(0, 7)}`);
  if (given === undefined && (await hasUncommittedChanges(repository)))
    screen.line("Your uncommitted changes are left out.");

  const say = (line: string): void => screen.line(line);
  const proof = await untilStopped(
    (signal) => proveRange(range, flags.check ?? null, { repository, config, env, signal, say }),
    say,
  );
  screen.line("");
  screen.markdown(proofBlocks(proof).join("\n\n"));
  if (flags.json) console.log(JSON.stringify(proofInJson(proof)));
  return proof.status === "proven" ? 0 : 1;
}

/** The change may be a stranger's, and must not choose its own sandbox or commands. */
async function trustedSettings({ git, root }: LocalRepository, { base, head }: Range, screen: Screen): Promise<Config> {
  const [before = null, after = null] = await readBlobs(git, [`${base}:${CONFIG_PATH}`, `${head}:${CONFIG_PATH}`]);
  if (before?.toString("hex") === after?.toString("hex")) return readSettings(defaultSettingsFile(root));
  screen.line(`The change alters ${CONFIG_PATH}, so the base's settings apply. Name others with --config.`);
  return settingsFrom(before, `${base.slice(0, 7)}:${CONFIG_PATH}`);
}

import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import type { State } from "../core/pipeline/state.ts";
import { LocalIssue } from "../local/issue.ts";
import { type LocalRepository, openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings } from "../local/settings.ts";
import { pipelineTable, statusComment } from "../render/status.ts";
import { LocalPipeline } from "./local-pipeline.ts";
import { requireIssue, settingsFor } from "./open-issue.ts";
import { Screen } from "./screen.ts";
import { summarise } from "./summary.ts";

interface Flags {
  repo: string;
  json?: boolean;
}

export async function status(id: string | undefined, flags: Flags, env: NodeJS.ProcessEnv): Promise<number> {
  const repository = await openRepository(flags.repo, env);
  const issues = id === undefined ? LocalIssue.all(repository) : [requireIssue(repository, id)];
  const pipelines: { state: State; config: Config }[] = [];
  for (const issue of issues) {
    const config = settingsOrDefaults(repository, issue);
    const state = await new LocalPipeline(repository, issue, config, env).stored();
    if (state) pipelines.push({ state, config });
  }
  const [first] = pipelines;
  if (id !== undefined && !first) throw new BadInput(`Pipeline ${id} has not started. Run its issue file again.`);

  if (flags.json) {
    const summaries = pipelines.map(({ state, config }) => summarise(state, config));
    console.log(JSON.stringify(id === undefined ? summaries : summaries[0], null, 2));
  } else if (!first) {
    console.log("No pipelines yet. Start one with: sdlc run ISSUE.md");
  } else {
    const all = pipelines.map(({ state }) => state);
    new Screen(env, flags).markdown(id === undefined ? pipelineTable(all) : statusComment(first.state, first.config));
  }
  return 0;
}

/** Looking at a pipeline must not depend on a settings file that has since been moved or broken. */
function settingsOrDefaults(repository: LocalRepository, issue: LocalIssue): Config {
  try {
    return settingsFor(repository, issue);
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    console.error(`Pipeline ${issue.id} is shown against the default limits. ${error.message}`);
    return readSettings(null);
  }
}

export async function config(file: string | undefined, flags: Flags, env: NodeJS.ProcessEnv): Promise<number> {
  const root = async (): Promise<string> =>
    (await openRepository(flags.repo, env).catch(() => null))?.root ?? flags.repo;
  console.log(JSON.stringify(readSettings(file ?? defaultSettingsFile(await root())), null, 2));
  return 0;
}

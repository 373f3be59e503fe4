import { existsSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Issues } from "../control/host.ts";
import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { issueOf } from "../core/pipeline-id.ts";
import { type GivenIssue, LocalIssue } from "../local/issue.ts";
import { readIssueFile } from "../local/issue-file.ts";
import { localSources } from "../local/issue-sources.ts";
import { type LocalRepository, openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings } from "../local/settings.ts";
import { LocalPipeline } from "./local-pipeline.ts";
import { agreesToNoSandbox, requireKeys } from "./preflight.ts";
import type { Screen } from "./screen.ts";

/** What `sdlc run` was given: a file, or else the number or the address of an issue on GitHub. */
export async function readGivenIssue(given: string, repo: string, env: NodeJS.ProcessEnv): Promise<GivenIssue> {
  if (/^(#?\d+$|https?:\/\/)/i.test(given) && !existsSync(given)) {
    return (await import("./github-issue.ts")).readGitHubIssue(given, await openRepository(repo, env), env);
  }
  const text = readIssueFile(given);
  // A pipe can be read only once.
  return statSync(given).isFile() ? { ...text, file: realpathSync(given) } : text;
}

/** With whatever it reads from GitHub. */
export async function openPipeline(
  repository: LocalRepository,
  issue: LocalIssue,
  config: Config,
  env: NodeJS.ProcessEnv,
): Promise<LocalPipeline> {
  const { address, isAudit } = issue.record;
  const github = address ? await (await import("./github-issue.ts")).sourcesFor(address, repository, env) : null;
  const backlog: Issues["backlog"] = async (label) =>
    (await import("./github-issue.ts")).readBacklog(label, repository, env);
  const outside = { sources: localSources(repository, issue, github), ...(isAudit && { backlog }) };
  return new LocalPipeline(repository, issue, config, env, outside);
}

export function requireIssue(repository: LocalRepository, id: string): LocalIssue {
  const issue = LocalIssue.open(repository, issueOf(id.replace(/^#/, "")));
  if (!issue) throw new BadInput(`There is no pipeline ${id} in ${repository.root}. \`sdlc status\` lists them.`);
  return issue;
}

/** `--config`, else the file that the pipeline was last given, else the repository's own. */
export function settingsFor(repository: LocalRepository, issue: LocalIssue | null, flag?: string): Config {
  return readSettings(flag ?? issue?.record.settingsFile ?? defaultSettingsFile(repository.root));
}

export interface Prepared {
  config: Config;
  choices: { settingsFile: string | null; unsandboxed: boolean };
}

/** Reads the settings and checks that this machine can work by them. */
export async function prepare(
  repository: LocalRepository,
  issue: LocalIssue | null,
  { flag, env, screen }: { flag: string | undefined; env: NodeJS.ProcessEnv; screen: Screen },
): Promise<Prepared> {
  const config = settingsFor(repository, issue, flag);
  requireKeys(config, env);
  const unsandboxed = issue?.record.unsandboxed || (await agreesToNoSandbox(config, env, screen));
  return {
    config: unsandboxed ? { ...config, sandbox: "none" } : config,
    choices: { settingsFile: flag ? resolve(flag) : (issue?.record.settingsFile ?? null), unsandboxed },
  };
}

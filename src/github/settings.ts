import type { Octokit } from "@octokit/rest";
import { CONFIG_PATH, combineSettings, type ParsedConfig, parseConfig } from "../core/config/parse.ts";
import { readSettingsFile, type SettingsFile } from "../core/config/settings-file.ts";
import { type Repository, unless } from "./client.ts";
import { readFile } from "./contents.ts";
import type { Memory } from "./memory.ts";

/** Each base costs a request in every reconcile. */
const MAX_BASES = 3;

const ACCESS_REMEDY =
  "Check that it is on that repository's default branch. An App must be installed there too. " +
  "GITHUB_TOKEN cannot read other private repositories: make that one public, or copy its settings here.";

/** The settings on the default branch, over the defaults that `_extends` names. */
export async function readSettings(octokit: Octokit, where: Repository): Promise<ParsedConfig> {
  const { owner } = where;
  const nameOf = (repo: string, path: string): string => `${owner}/${repo}:${path}`;
  const own = readSettingsFile(nameOf(where.repo, CONFIG_PATH), await readFile(octokit, where, CONFIG_PATH));
  const bases: SettingsFile[] = [];

  for (let file = own, path = CONFIG_PATH; file.base; ) {
    const { repo } = file.base;
    path = file.base.path ?? path;
    const name = nameOf(repo, path);
    const objection = objectionTo(name, [own, ...bases], file.base.owner ?? owner, owner);
    const bytes = objection ? null : await unless([403, 451], readFile(octokit, { owner, repo }, path));
    if (!bytes) {
      const message = objection ?? `${name} does not exist or cannot be read. ${ACCESS_REMEDY}`;
      file.problem = { line: file.lineOf(["_extends"]), message: `_extends: ${message}` };
      break;
    }
    file = readSettingsFile(name, bytes);
    bases.push(file);
  }
  return combineSettings(own, bases);
}

/** An observation does not show the files that `_extends` names. */
export function observedSettings(memory: Memory): ParsedConfig | null {
  const text = memory.get("settings");
  const settings = text === undefined ? null : parseConfig(Buffer.from(text));
  return settings && settings.problems.length === 0 && !settings.unfollowed ? settings : null;
}

function objectionTo(name: string, read: readonly SettingsFile[], baseOwner: string, owner: string): string | null {
  const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  // Settings name the commands that run and the servers that get model keys.
  if (!same(baseOwner, owner)) return `only a repository of ${owner} can be extended. Copy the file into one.`;
  if (read.some((file) => same(file.name, name))) return `this leads back to ${name}. Remove it.`;
  return read.length > MAX_BASES ? `at most ${MAX_BASES} files can be extended in a row. Merge some of them.` : null;
}

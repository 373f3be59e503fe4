import { BadInput } from "../core/bad-input.ts";
import { CONFIG_PATH, parseConfig } from "../core/config/parse.ts";
import { openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings } from "../local/settings.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { printable } from "../render/text.ts";
import { applyChanges, type FileChange, ignoredPaths } from "../setup/change.ts";
import { firstSettings } from "../setup/first-settings.ts";
import { hostingByRemotes } from "../setup/hosting.ts";
import { describeInit, initReport } from "../setup/init-report.ts";
import { type Choices, planInstall } from "../setup/install.ts";
import { openProject } from "../setup/project.ts";

export interface InitOptions extends Choices {
  repo: string;
  dryRun?: boolean;
  json?: boolean;
}

/** Exits with 1 when the workflow is left for the user to merge. */
export async function init(options: InitOptions, env: NodeJS.ProcessEnv): Promise<number> {
  const { repo, dryRun = false, json } = options;
  const project = await openProject(await openRepository(repo, env));
  const hosting = await hostingByRemotes(project.git, env);
  if (hosting?.isCertain) throw new BadInput(`${hosting.detail} ${hosting.fix}`);
  const settingsFile = defaultSettingsFile(project.root);
  const content = firstSettings(PACKAGE_ROOT, project.commands, env);
  const config = settingsFile ? readSettings(settingsFile) : parseConfig(Buffer.from(content)).config;
  const settings: FileChange = settingsFile
    ? { path: CONFIG_PATH, outcome: "unchanged" }
    : { path: CONFIG_PATH, outcome: "created", content };

  const installation = await planInstall(PACKAGE_ROOT, project, config, options);
  const changes = [settings, ...installation.changes];
  const ignored = await ignoredPaths(project, changes);
  if (!dryRun) applyChanges(project.root, changes);

  const report = initReport({ ...installation, changes, project, config, ignored, hosting, dryRun });
  console.log(json ? JSON.stringify(report, null, 2) : printable(describeInit(report)));
  return changes.some(({ outcome }) => outcome === "conflict") ? 1 : 0;
}

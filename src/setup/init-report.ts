import { serverSecrets } from "../core/config/mcp.ts";
import { CONFIG_PATH } from "../core/config/parse.ts";
import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Config } from "../core/config/schema.ts";
import { count } from "../render/text.ts";
import { applySettings } from "../workspace/stacks/index.ts";
import { altersFile, type FileChange } from "./change.ts";
import type { HostingProblem } from "./hosting.ts";
import type { Installation } from "./install.ts";
import { oidcProviders, secretsNeeded } from "./models.ts";
import { GENERATED_FOLDER } from "./paths.ts";
import type { Project } from "./project.ts";
import { ALLOW_PULL_REQUESTS, setSecret, shellWord } from "./remedies.ts";

export interface InitReport {
  dry_run: boolean;
  variant: "actions" | "app";
  action: string | null;
  stack: string | null;
  model: string;
  secrets: string[];
  files: Pick<FileChange, "path" | "outcome" | "note">[];
  warnings: string[];
  next_steps: string[];
}

interface Outcome extends Installation {
  project: Project;
  config: Config;
  ignored: string[];
  hosting: HostingProblem | null;
  dryRun: boolean;
}

export function initReport({ project, config, app, action, changes, ignored, hosting, dryRun }: Outcome): InitReport {
  const secrets = secretsNeeded(config);
  const whose = (name: string): string =>
    serverSecrets(config.mcp_servers).includes(name) ? "a server's" : "the model's";
  const hasTests = applySettings(project.commands, config.commands).test || config.commands.test === false;
  const commit = `Commit the files, and get them onto the default branch: git add .github && git commit -m "Set up sdlc-bot"`;
  return {
    dry_run: dryRun,
    variant: app ? "app" : "actions",
    action,
    stack: project.stack,
    model: config.model,
    secrets: [...secrets, ...setupSecretsOf(config.sandbox)],
    files: changes.map(({ path, outcome, note }) => ({ path, outcome, note })),
    warnings: [
      ...(hosting ? [`${hosting.detail} ${hosting.fix}`] : []),
      ...(ignored.length > 0 ? [hiddenFiles(ignored)] : []),
      ...(hasTests ? [] : [`No test command was detected. Set commands.test in ${CONFIG_PATH}.`]),
    ],
    next_steps: [
      ...(changes.some(altersFile) ? [commit] : []),
      ...secrets.map((name) => `Store ${whose(name)} key as a secret: ${setSecret(name)}`),
      ...oidcProviders(config).map((name) => `Have ${name} trust the OIDC tokens of this repository's default branch.`),
      ...setupSecretsOf(config.sandbox).map((name) => `Store what set-up logs in with as a secret: ${setSecret(name)}`),
      app ? "Install your GitHub App on the repository. `sdlc serve` registers and runs it." : ALLOW_PULL_REQUESTS,
      `Create the label and put it on an issue: gh label create ${shellWord(config.label)}`,
    ],
  };
}

export function hiddenFiles(ignored: readonly string[]): string {
  const roots = new Set(ignored.map((path) => (path.startsWith(`${GENERATED_FOLDER}/`) ? GENERATED_FOLDER : path)));
  const what = `An ignore rule hides ${count(ignored.length, "file")} that the bot needs, such as ${ignored[0]}.`;
  return `${what} Change .gitignore, or run: git add --force ${[...roots].join(" ")}`;
}

export function describeInit(report: InitReport): string {
  const { stack, variant, model, files, warnings, next_steps: steps } = report;
  const isRoutine = ({ path, note }: InitReport["files"][number]): boolean =>
    path.startsWith(`${GENERATED_FOLDER}/`) && !note;
  const row = (outcome: string, text: string): string => `  ${outcome.padEnd(10)}${text}`;
  const generated = (["created", "updated", "removed"] as const).flatMap((outcome) => {
    const { length } = files.filter((file) => isRoutine(file) && file.outcome === outcome);
    return length > 0 ? row(outcome, `${count(length, "generated file")} in ${GENERATED_FOLDER}/`) : [];
  });
  const named = files
    .filter((file) => !isRoutine(file))
    .flatMap(({ path, outcome, note }) => [row(outcome, path), ...(note ? [row("", note)] : [])]);
  const host = variant === "app" ? "a GitHub App" : "GitHub Actions alone";
  const paragraphs = [
    [`Stack: ${stack ?? "not recognised"}. Model: ${model}. Runs on ${host}.`],
    [...named, ...generated],
    warnings.map((warning) => `Warning: ${warning}`),
    report.dry_run
      ? ["This was a dry run: nothing was written."]
      : ["Next:", ...steps.map((step, at) => `  ${at + 1}. ${step}`), "`sdlc doctor` checks the set-up."],
  ];
  return paragraphs.flatMap((lines) => lines.join("\n") || []).join("\n\n");
}

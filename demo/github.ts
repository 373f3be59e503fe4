// `npm run demo`: the App, the workflow and the action, on examples/cart in the GitHub simulator.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { serveUntilInterrupted, startDashboard } from "../src/cli/dashboard.ts";
import { BUILT_IN_PROVIDERS, providerOf } from "../src/core/config/models.ts";
import { sandboxProblem } from "../src/workspace/sandbox/index.ts";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import { appEnvironment, installedFiles, ROOT, startGitHub } from "../tests/support/installation.ts";
import { startScriptedModel } from "../tests/support/scripted-model.ts";
import { narrate, note } from "./narrator.ts";
import { replay, replaySettings } from "./replay.ts";

const LIVE_COST_LIMIT = 3;
const DEFAULT_LIVE_MODELS = [
  "anthropic/claude-sonnet-5-5",
  "openai/gpt-6.1-sol",
  "google/gemini-3.8-flash",
  "deepseek/deepseek-flash",
];

function quit(message: string): never {
  console.error(message);
  process.exit(2);
}

function liveModel(asked: string | undefined): { model: string; secrets: Record<string, string> } {
  const keyName = (model: string): string => BUILT_IN_PROVIDERS[providerOf(model)]?.key_env ?? "";
  const model = (asked ? [asked] : DEFAULT_LIVE_MODELS).find((name) => process.env[keyName(name)]);
  const keys = Object.values(BUILT_IN_PROVIDERS).map(({ key_env }) => key_env);
  if (!model) quit(`--live needs the key of the model's provider in the environment: one of ${keys.join(", ")}.`);
  return { model, secrets: { [keyName(model)]: process.env[keyName(model)] ?? "" } };
}

/** The real `sdlc serve`, as its own process. */
async function serve(github: FakeGitHub): Promise<() => Promise<unknown>> {
  const app = spawn(process.execPath, [join(ROOT, "dist/cli.js"), "serve"], {
    cwd: github.directory,
    env: appEnvironment(github, { LOG_LEVEL: "info" }),
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(app, "exit");
  const lines = createInterface(app.stdout);
  const [first] = await Promise.race([once(lines, "line"), exited]);
  if (typeof first !== "string") quit("The App did not start.");
  github.webhooks.url = `${JSON.parse(first).url}/api/github/webhooks`;
  lines.on("line", (line) => JSON.parse(line).level >= 50 && quit(`The App failed: ${line}`));
  process.once("exit", () => app.kill());
  return () => {
    app.kill();
    return exited;
  };
}

const { values: flags } = parseArgs({
  options: { live: { type: "boolean" }, model: { type: "string" }, dashboard: { type: "boolean" } },
});
const live = flags.live ? liveModel(flags.model) : null;
const noSandbox = await sandboxProblem(process.env);
if (live && noSandbox) quit(`A live model must not run outside the sandbox. ${noSandbox}`);

note(
  live
    ? `The model is ${live.model}, live, with a limit of $${LIVE_COST_LIMIT}. GitHub is a simulator.`
    : "The model's replies are a replay, so its costs are notional, and GitHub is a simulator.",
  "The App, the workflow, the action, git and the project's tests are the real thing.",
  ...(noSandbox ? ["bubblewrap does not work here, so the replay's commands run with `sandbox: none`."] : []),
);

const model = await startScriptedModel(replay);
const github = await startGitHub();
const stopApp = await serve(github);
const settings = live ? { model: live.model, limits: { cost_usd: LIVE_COST_LIMIT } } : replaySettings(model.url);
const repo = github.createRepo({
  name: "cart",
  from: join(ROOT, "examples/cart"),
  files: installedFiles({ ...settings, ...(noSandbox && { sandbox: "none" }) }),
});
github.actions.setSecrets(repo, live?.secrets ?? {});
narrate(github, repo);

const reader = { GITHUB_API_URL: github.apiUrl, GITHUB_TOKEN: github.tokens.forUser("maintainer") };
const dashboard = flags.dashboard ? await startDashboard({ github: repo.fullName }, reader) : null;
if (dashboard) note(`Watch it at ${dashboard.url}`);

const maintainer = repo.as("maintainer");
const outcome = new Promise<boolean>((resolve) => {
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => resolve(false));
  setInterval(() => github.violations.length > 0 && resolve(false), 1000).unref();
  github.watch((happening) => {
    if (happening.kind !== "comment" || happening.action !== "edited") return;
    const stage = /^## Status: (\w+)/.exec(happening.comment.body)?.[1];
    if (stage === "waiting") setImmediate(() => maintainer.comment(happening.issue, "/approve"));
    if (stage === "ready" || stage === "stopped") resolve(stage === "ready");
  });
});
const [title = "", ...body] = readFileSync(join(ROOT, "examples/cart-issue.md"), "utf8").split("\n");
maintainer.label(maintainer.openIssue({ title: title.replace(/^# /, ""), body: body.join("\n").trim() }), "sdlc");

const ready = await outcome;
await stopApp();
note(ready ? "The pull request is ready for review." : "The pipeline did not reach the gate.", ...model.errors);
if (dashboard && ready) await serveUntilInterrupted(dashboard);
dashboard?.stop();
await Promise.all([github.close(), model.close()]);
process.exitCode = ready ? 0 : 1;

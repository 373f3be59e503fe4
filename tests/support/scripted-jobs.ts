import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { control } from "../../action/control.ts";
import { CONFIG_PATH } from "../../src/core/config/parse.ts";
import type { Order, OrderBook } from "../../src/core/jobs/order.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { evaluate } from "../simulator/actions/expressions.ts";
import type { ScriptContext, ScriptResult } from "../simulator/actions/index.ts";
import type { FakeGitHub } from "../simulator/github.ts";
import type { Repository } from "../simulator/repository.ts";
import { simulatedClock } from "./installation.ts";
import { resultOf, type Script } from "./scripted-worker.ts";

export interface ScriptedJobs {
  script?: Script | undefined;
  onOrder?(order: Order): void;
  /** How often a worker looks whether its job has been bound to its run. */
  pollMs?: number;
}

/** Stands in for the jobs of the bot's workflow, in every repository: workers are scripted, and control is real. */
export function scriptJobs(github: FakeGitHub, options: ScriptedJobs): void {
  github.actions.intercept(({ key, run }) => {
    if (run.workflow.name !== "sdlc") return undefined;
    if (key === "control") return { script: (context) => controlInProcess(github, context) };
    return ["agent", "verify", "baseline"].includes(key) ? { script: (context) => work(context, options) } : undefined;
  });
}

async function work(
  { job, signal }: ScriptContext,
  { script, onOrder, pollMs = 10 }: ScriptedJobs,
): Promise<ScriptResult | undefined> {
  const repo = job.run.trigger.repo as Repository;
  const ref = String(job.run.trigger.inputs.state_ref);
  for (; !signal.aborted; await sleep(pollMs)) {
    const entry = (JSON.parse(repo.file("orders.json", ref) ?? "") as OrderBook).jobs[job.name];
    if (!entry || (entry.run && entry.run.id !== String(job.run.id))) break;
    if (!entry.run) continue;
    onOrder?.(entry.order);
    const files = { "result.json": JSON.stringify(resultOf(entry.order, script)) };
    return { artifact: { name: `sdlc-${job.name}`, files } };
  }
  return undefined;
}

/** The action's own code with the job's token, spared the cost of a process. Its checkout holds only the settings. */
async function controlInProcess(github: FakeGitHub, { job, token, signal }: ScriptContext): Promise<undefined> {
  const { payload, inputs, repo } = job.run.trigger;
  const step = job.definition.steps.at(-1);
  const contexts = { github: { event: payload }, inputs, vars: github.actions.variablesOf(repo) };
  const { pipeline } = evaluate(step?.with, contexts) as { pipeline: unknown };
  const variables = Object.entries(evaluate(step?.env, contexts) ?? {}).map(([name, value]) => [
    name,
    `${value ?? ""}`,
  ]);
  const eventPath = join(github.directory, `event-${job.run.id}.json`);
  writeFileSync(eventPath, JSON.stringify(payload));
  const workspace = join(github.directory, `workspace-${job.id}`);
  const actionDir = join(workspace, ACTION_FOLDER);
  mkdirSync(actionDir, { recursive: true });
  const settings = repo.git.object(`refs/heads/${repo.defaultBranch}:${CONFIG_PATH}`);
  if (settings) writeFileSync(join(workspace, CONFIG_PATH), repo.git.blob(settings.sha));
  const env = {
    ...Object.fromEntries(variables),
    INPUT_TOKEN: token,
    INPUT_PIPELINE: String(pipeline ?? ""),
    GITHUB_REPOSITORY: repo.fullName,
    GITHUB_API_URL: github.apiUrl,
    GITHUB_EVENT_PATH: eventPath,
    GITHUB_WORKSPACE: workspace,
    SDLC_WRITE_INTERVAL_MS: "0",
  };
  await control({ env, actionDir, signal }, () => {}, simulatedClock(github));
  return undefined;
}

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { control } from "../../action/control.ts";
import { parseJson } from "../../src/control/state-file.ts";
import { CONFIG_PATH } from "../../src/core/config/parse.ts";
import { JOINER, type Order } from "../../src/core/jobs/order.ts";
import { artifactOf, RESULT_FILE, resultFile, resultSchema } from "../../src/core/jobs/result.ts";
import { unpack } from "../../src/github/artifacts.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { evaluate } from "../simulator/actions/expressions.ts";
import type { ScriptContext, ScriptResult } from "../simulator/actions/index.ts";
import type { FakeGitHub } from "../simulator/github.ts";
import type { Repository } from "../simulator/repository.ts";
import { simulatedClock } from "./installation.ts";
import { claimOf, complete } from "./scripted-runner.ts";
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
    if (!["sdlc", "sdlc sweep"].includes(run.workflow.name)) return undefined;
    if (key === "control") return { script: (context) => controlInProcess(github, context) };
    return ["agent", "verify", "next", "baseline"].includes(key)
      ? { script: (context) => work(context, options) }
      : undefined;
  });
}

async function work(context: ScriptContext, options: ScriptedJobs): Promise<ScriptResult> {
  const { name, definition } = context.job;
  const runners = { share: true, lookAhead: JSON.stringify(definition.steps).includes("has_next") };
  const done = (await Promise.all(name.split(JOINER).map((id) => workOn(id, context, options)))).flat();
  const files = done.map(({ result }) => [resultFile(name, result.job), JSON.stringify({ ...result, runners })]);
  return {
    ...(done.length > 0 && { artifact: { name: artifactOf(name), files: Object.fromEntries(files) } }),
    ...(done.every(({ stops }) => stops) && { outputs: { stops: "true" } }),
  };
}

async function workOn(id: string, { job, signal }: ScriptContext, { script, onOrder, pollMs = 10 }: ScriptedJobs) {
  const repo = job.run.trigger.repo as Repository;
  const read = (file: string) => repo.file(file, String(job.run.trigger.inputs.state_ref));
  function earlierResult(earlier: string) {
    const zip = job.run.artifacts.find(({ name }) => name === artifactOf(earlier))?.content;
    const bytes = zip && unpack(zip, RESULT_FILE);
    return bytes ? resultSchema.safeParse(parseJson(new TextDecoder().decode(bytes))).data : undefined;
  }
  for (; !signal.aborted; await sleep(pollMs)) {
    const claimed = claimOf(id, { id: String(job.run.id), attempt: job.attempt }, read, earlierResult);
    if (claimed === null) break;
    if (!claimed) continue;
    onOrder?.(claimed.order);
    return [complete(claimed, resultOf(claimed.order, script))];
  }
  return [];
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

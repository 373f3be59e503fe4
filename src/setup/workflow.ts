import { stringify } from "yaml";
import { BadInput } from "../core/bad-input.ts";
import { COMMANDS } from "../core/commands.ts";
import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Config } from "../core/config/schema.ts";
import { oidcProviders, secretsNeeded } from "./models.ts";
import { ACTION_FOLDER, sweepPath } from "./paths.ts";
import { pinActions } from "./pins.ts";
import { DEFAULT_RUNNER, runnerOf } from "./runner.ts";
import { fillTemplate } from "./template.ts";

/** A baseline never shares a batch with another verify job. */
const IS_BASELINE = `contains(inputs.verify_jobs, '"baseline.')`;
const WORKERS = {
  agent: { jobs: "agent_jobs", wanted: "inputs.agent_jobs != '[]'", after: [], cacheMode: "read" },
  verify: {
    jobs: "verify_jobs",
    wanted: `inputs.verify_jobs != '[]' && !${IS_BASELINE}`,
    after: ["agent"],
    cacheMode: "read",
  },
  next: { jobs: "next_jobs", wanted: "inputs.next_jobs != '[]'", after: ["agent", "verify"], cacheMode: "read" },
  baseline: { jobs: "verify_jobs", wanted: IS_BASELINE, after: [], cacheMode: "write" },
};

/** A job that was skipped keeps no later one from running. One that failed, or that says so, does. */
function workerValues(kind: keyof typeof WORKERS): Record<string, string> {
  const { wanted, after, ...values } = WORKERS[kind];
  const goesOn = after.length > 0 ? ["!failure()", "!cancelled()"] : [];
  const condition = ["inputs.batch", wanted, ...goesOn, ...after.map((job) => `!needs.${job}.outputs.stops`)];
  return { ...values, kind, needs: after.join(", "), condition: condition.join(" && ") };
}

export interface Step {
  name: string;
  uses?: string;
  with?: Record<string, string | boolean>;
  run?: string;
}

export interface WorkflowOptions {
  config: Config;
  /** An App runs control, so the workflow has only the worker jobs. */
  app: boolean;
  /** A released action, or null for the copy in the repository. */
  action: string | null;
  toolchain: Step[];
  /** The names of the repository's own CI workflows, whose end wakes control. An App hears of them without this. */
  ciWorkflows?: string[];
  /** The value of every `runs-on`. */
  runner?: string;
}

export function generateWorkflow(packageRoot: string, options: WorkflowOptions): string {
  const { config, app, action, toolchain, ciWorkflows = [], runner = DEFAULT_RUNNER } = options;
  const followed = app ? [] : ciWorkflows.filter(canBeFollowed);
  const common = { runner, copied: action === null, action: action ?? `./${ACTION_FOLDER}` };
  const workerJob = (kind: keyof typeof WORKERS, secrets: string[]): string =>
    fillTemplate(packageRoot, "worker-job.yml.in", {
      ...common,
      ...workerValues(kind),
      // Outside a sandbox, the repository's code could take the job's key to the cache.
      ...(config.sandbox === "none" && { cacheMode: "none" }),
      idToken: (kind === "agent" || kind === "next") && oidcProviders(config).length > 0,
      toolchain: toolchain.length > 0 ? stringify(toolchain, { lineWidth: 0 }) : "",
      sandboxStep: config.sandbox === "none" ? "" : fillTemplate(packageRoot, "sandbox-step.yml.in"),
      secrets: [...secrets, ...setupSecretsOf(config.sandbox)]
        .map((name) => `${name}: \${{ secrets.${name} }}`)
        .join("\n"),
    });
  const controlJob = (): string =>
    fillTemplate(packageRoot, "control-job.yml.in", {
      ...common,
      sweepFile: sweepPath(config.workflow),
      label: labelLiteral(config.label),
      commandTests: ["sdlc", ...COMMANDS]
        .map((word) => `contains(github.event.comment.body, '/${word}')`)
        .join("\n|| "),
    });
  const workflow = fillTemplate(packageRoot, "workflow.yml.in", {
    app,
    serverless: !app,
    ciWorkflows: followed.map((name) => `- ${JSON.stringify(literalPattern(name))}`).join("\n"),
    controlJob: app ? "" : controlJob(),
    agentJob: workerJob("agent", secretsNeeded(config)),
    verifyJob: workerJob("verify", []),
    nextJob: workerJob("next", secretsNeeded(config)),
    baselineJob: workerJob("baseline", []),
  });
  return pinActions(workflow);
}

/** It uses the runner of `workflow`'s control job. Null with no such job, or with an older one's own wake job. */
export function generateWakeWorkflow(packageRoot: string, config: Config, workflow: string): string | null {
  const runner = runnerOf(workflow, "control");
  if (!runner || runnerOf(workflow, "wake")) return null;
  const values = { runner, file: config.workflow, provePulls: config.prove_pull_requests };
  return fillTemplate(packageRoot, "wake-workflow.yml.in", values);
}

/** The label as a string in GitHub's expression language. */
export function labelLiteral(label: string): string {
  if (/\p{Cc}|\$\{\{/u.test(label)) {
    throw new BadInput(`A workflow cannot test for the label ${JSON.stringify(label)}. Choose a plainer one.`);
  }
  return `'${label.replaceAll("'", "''")}'`;
}

/** A workflow cannot listen to its own name, and a trigger cannot hold an expression. */
function canBeFollowed(name: string): boolean {
  return name.toLowerCase() !== "sdlc" && !name.includes("${{");
}

/** GitHub reads these names as patterns: "C++" makes the whole trigger invalid, and "[ci]" matches nothing. */
function literalPattern(name: string): string {
  return name.replace(/[\\*?+[\]!]/g, "\\$&");
}

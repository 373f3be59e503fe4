// The orders of the worker's benchmark.
import type { AgentSettings } from "../src/core/config/models.ts";
import type { Role } from "../src/core/config/schema.ts";
import type { Order, OrderBase } from "../src/core/jobs/order.ts";
import { specSchema } from "../src/core/spec.ts";
import type { Commits } from "./worker-site.ts";

const spec = specSchema.parse({ kind: "feature", summary: "Adds.", criteria: [{ id: "AC1", text: "It adds" }] });
const approach = "Simply.";

function common({ base, commit }: Commits): OrderBase {
  return {
    job: "job",
    base,
    commit,
    budget: { usd: 100, tokens: 10_000_000 },
    directions: [],
    commands: {},
    sandbox: "auto",
    limits: { steps: 20, jobMinutes: 5, commandMinutes: 1 },
  };
}

/** With no price in the settings, as most users have it, so the price table is loaded. */
function agent(role: Role, baseUrl: string): AgentSettings {
  const model = { provider: "local", id: "m", api: "chat", baseUrl, keyEnv: null, price: null } as const;
  return { role, model, fallback: null, instructions: "", maxTokens: 4000, effort: null };
}

export function developer(commits: Commits, modelUrl: string): Order {
  const task = { id: "T1", title: "Add", role: "developer" as const, instructions: "Add it.", files: ["src/"] };
  return {
    ...common(commits),
    ...{ kind: "task", agent: agent("developer", modelUrl), spec, approach },
    task: { ...task, needs: [], criteria: ["AC1"] },
    scope: { task: "T1", repair: false, owners: [task], protectedPaths: [".github/"] },
    ...{ contracts: [], checks: [], brokenBefore: [], finished: [], repair: null, lastAttempt: null, mustChange: true },
  };
}

export function verifier(commits: Commits): Order {
  const commands = { test: "true" };
  return { ...common(commits), kind: "verify", phase: "head", commands, checks: [], testFiles: [], plannedFiles: [] };
}

export function reviewer(commits: Commits, modelUrl: string): Order {
  return {
    ...common(commits),
    ...{ kind: "review", agent: agent("qa", modelUrl), spec, approach, lenses: ["spec", "correctness", "security"] },
    ...{ verified: [], concerns: [], customLenses: [], proof: [], suspicions: [], misfits: [], earlier: null },
  };
}

import { z } from "zod";
import { isBaseName } from "../branch-name.ts";
import { isRepositoryPath } from "../paths.ts";
import { browserSchema } from "./browser.ts";
import { commitStyleSchema, signOffSchema } from "./commits.ts";
import { contextWindow } from "./fields.ts";
import { mcpServersSchema } from "./mcp.ts";
import { providerSchema } from "./providers.ts";
import { sandboxSchema } from "./sandbox.ts";

export const ROLES = ["analyst", "planner", "critic", "tester", "developer", "qa"] as const;
export type Role = (typeof ROLES)[number];

export const COMMAND_NAMES = ["setup", "build", "lint", "typecheck", "test"] as const;
export type CommandName = (typeof COMMAND_NAMES)[number];

const modelName = z.string().regex(/^[\w.-]+\/\S+$/, "expected provider/model, such as anthropic/claude-sonnet-5-5");
const fraction = z.number().min(0).max(1);
const count = (max: number) => z.int().min(1).max(max);

const role = z.strictObject({
  model: modelName.optional().describe("Overrides the top-level model for this role."),
  fallback: modelName.optional().describe("Takes over when the role's model cannot answer."),
  escalate: modelName.optional().describe("Takes over a task that has failed twice."),
  instructions: z.string().max(20_000).optional().describe("Added to the role's prompt."),
  max_tokens: count(1_000_000).optional().describe("Most output tokens in one reply, thinking included."),
  context_window: contextWindow.describe("Tokens that the role's own model can hold. Overrides the provider's."),
  effort: z.enum(["low", "medium", "high", "xhigh", "max"]).optional().describe("Reasoning effort."),
  vision: z.boolean().optional().describe("Whether the role's models can see images. Overrides the provider's."),
});

const price = z.strictObject({
  input: z.number().min(0),
  output: z.number().min(0),
  cache_read: z.number().min(0).optional().describe("A tenth of input, if left out."),
  cache_write: z.number().min(0).optional(),
});
export type Price = z.infer<typeof price>;

const command = z.union([z.string().trim().min(1), z.literal(false)], "expected a command, or false for none");
export const commandSettingsSchema = z.strictObject({
  setup: command.optional().describe("Installs dependencies. The only command with network access."),
  build: command.optional(),
  lint: command.optional(),
  typecheck: command.optional(),
  test: command.optional(),
  format: command.optional().describe("Rewrites files. Runs on each agent's work before it is committed."),
});
export type CommandSettings = z.infer<typeof commandSettingsSchema>;

const lens = z.strictObject({
  name: z.string().trim().min(1).max(60),
  paths: z
    .array(z.string().min(1))
    .min(1)
    .describe("Files, folders or globs. The lens applies when one of them changes."),
  instructions: z.string().trim().min(1).max(20_000),
});
export type CustomLens = z.infer<typeof lens>;

const limits = z.strictObject({
  cost_usd: z.number().positive().default(10).describe("Most that one pipeline may spend on models."),
  daily_cost_usd: z
    .number()
    .positive()
    .default(100)
    .describe("Most that all pipelines together may spend in a UTC day, on GitHub."),
  pipelines: count(1000)
    .default(5)
    .describe("Most pipelines with jobs running at once, on GitHub. The rest wait their turn."),
  unpriced_tokens: count(1e10).default(5_000_000).describe("The cap for models with no known price."),
  iterations: count(50).default(10).describe("Most rounds of build, verify and review."),
  stalled_rounds: count(50).default(2).describe("Stop after this many rounds in a row that are no better."),
  ci_fixes: z.int().min(0).max(10).default(2).describe("Most rounds started by the repository's own CI."),
  merge_grace_seconds: z
    .int()
    .min(0)
    .max(240)
    .default(60)
    .describe("How long auto_merge gives the repository's CI to start, once all looks green."),
  developers: count(20).default(5).describe("Most tasks at once."),
  reviewers: count(9)
    .optional()
    .describe("How many review a change. By default one if it is small and not sensitive, and else three."),
  steps: count(10_000)
    .default(1000)
    .describe("Most model calls by one agent. By default, money or time runs out first."),
  job_minutes: z.number().positive().max(50).default(40).describe("Most time for one job."),
  mutant_seconds: z
    .number()
    .min(0)
    .max(3000)
    .optional()
    .describe("Most time for mutants; 0 turns them off. By default a minute, or as long as the suite if that is more."),
  command_minutes: z.number().positive().max(50).default(10).describe("Most time for one command."),
});

const gate = z.strictObject({
  threshold: fraction.default(0.8),
  all_criteria: z.boolean().default(true).describe("Every criterion must be met, whatever the score."),
  weights: z
    .strictObject({
      critical: fraction.default(0.5),
      major: fraction.default(0.2),
      minor: fraction.default(0.1),
      criteria: fraction.default(0.2),
    })
    .refine(
      (w) => Math.abs(w.critical + w.major + w.minor + w.criteria - 1) < 1e-9,
      "the four weights must add up to 1",
    )
    .prefault({}),
  penalties: z
    .strictObject({ critical: fraction.default(1), major: fraction.default(0.25), minor: fraction.default(0.1) })
    .prefault({}),
});
export type GateSettings = z.infer<typeof gate>;

export const configSchema = z.strictObject({
  _extends: z.string().optional().describe("Takes defaults from a repository of the same owner: repo or repo:path."),
  label: z.string().trim().min(1).max(50).default("sdlc").describe("The issue label that starts a pipeline."),
  base_branch: z
    .string("expected a branch's name; put one that looks like a number in quotes")
    .refine(
      (name) => isBaseName(name),
      "expected a name that git allows, such as develop, and not one of the bot's under sdlc/",
    )
    .optional()
    .describe("Where work starts and pull requests go. By default, the repository's default branch."),
  approvals: z
    .array(z.enum(["spec", "plan", "iteration"]))
    .default(["plan"])
    .describe("What waits for /approve."),
  approvers: z
    .array(z.string().regex(/^@?[\w-]+$/, "expected a login; teams are not supported"))
    .default([])
    .describe("Narrows whose commands and reviews count. Empty: everyone with write access."),
  approve_below_usd: z.number().min(0).default(0).describe("A plan estimated to cost less needs no approval."),
  docs_folder: z
    .string()
    .refine(
      (path) => isRepositoryPath(path.replace(/\/$/, "")),
      "expected a folder in the repository, such as docs/specs",
    )
    .optional()
    .describe("Commits the spec and plan here with the change."),
  commit_style: commitStyleSchema,
  sign_off: signOffSchema,
  auto_merge: z
    .union([z.enum(["squash", "merge", "rebase"]), z.literal(false)], "expected squash, merge, rebase or false")
    .default(false)
    .describe("Merges once the gate and the repository's CI have passed."),
  prove_pull_requests: z
    .boolean()
    .default(false)
    .describe(
      "Runs /prove on every pull request from a branch of this repository, when it is opened and on each push.",
    ),
  model: modelName.default("anthropic/claude-sonnet-5-5").describe("provider/model, for every role."),
  roles: z.partialRecord(z.enum(ROLES), role).default({}),
  providers: z.record(z.string(), providerSchema).default({}).describe("Clouds, sign-in, and endpoints of your own."),
  prices: z.record(z.string(), price).default({}).describe("USD per million tokens, by provider/model."),
  commands: commandSettingsSchema.default({}).describe("Detected from the repository when absent."),
  lenses: z.array(lens).max(30).default([]).describe("More for reviewers to look for, by path."),
  browser: browserSchema.prefault({}).describe("Review in a real browser, for a web front end."),
  mcp_servers: mcpServersSchema(ROLES).optional().describe("MCP servers by name, and which roles may use their tools."),
  limits: limits.prefault({}),
  gate: gate.prefault({}),
  sandbox: sandboxSchema.default("auto"),
  protected_paths: z
    .array(z.string().min(1))
    .default([".github/"])
    .describe("Files, folders or globs that agents never change."),
  workflow: z
    .string()
    .regex(/^[\w.-]+\.ya?ml$/, "expected a file name in .github/workflows, such as sdlc.yml")
    .default("sdlc.yml")
    .describe("The workflow that runs jobs."),
  ref_prefix: z
    .string()
    .regex(/^refs\/([\w-]+\/)+$/, "expected a prefix such as refs/sdlc/ or refs/heads/sdlc-state/")
    .default("refs/sdlc/")
    .describe("Where pipeline state is stored."),
});
export type Config = z.infer<typeof configSchema>;

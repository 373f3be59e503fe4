import type { Check } from "../checks.ts";
import type { BrowserSettings } from "../config/browser.ts";
import type { McpServers } from "../config/mcp.ts";
import type { AgentSettings } from "../config/models.ts";
import type { SandboxSettings } from "../config/sandbox.ts";
import type { CommandName, CommandSettings, Config, CustomLens } from "../config/schema.ts";
import type { Scope } from "../ownership.ts";
import type { Plan, Task } from "../plan.ts";
import type { Reading } from "../reading.ts";
import type { Spec } from "../spec.ts";
import type { CheckRun, CommandRun, Misfit, Survivor, Suspicion } from "./evidence.ts";
import type { ReportedFinding } from "./reports.ts";
import type { Verdict } from "./verdict.ts";

/** The version of orders and results. Control and the installed action must agree on it. */
export const PROTOCOL = 1;

/** Stands beside the state in the state ref's tree. */
export const ORDERS_FILE = "orders.json";
/** Named here, so that a worker can ask for it without loading the schema. */
export const STATE_FILE = "state.json";

/** A runner is named by the ids of its jobs, joined by this. */
export const JOINER = "+";

/** How many further tasks one job may take on. */
export const MAX_CHAIN = 4;

/** Both are caps: `usd` for priced models, `tokens` (input plus output) for the others. */
export interface Budget {
  usd: number;
  tokens: number;
}

export const LENSES = ["spec", "correctness", "security"] as const;
export type Lens = (typeof LENSES)[number];

export type OpenFinding = Omit<ReportedFinding, "id"> & { id: string };

/** The tester answers it under `id`, as it would a finding. */
export type AskedSurvivor = Survivor & { id: string };
/** `answer` is why the tester calls it harmless. */
export type AnsweredSurvivor = Survivor & { answer: string | null };

export interface OrderBase {
  job: string;
  /** The commit to check out. */
  commit: string;
  /** Where the change starts. Diffs, guidance files and command detection use it. */
  base: string;
  budget: Budget;
  /** What maintainers have answered or decided. It outranks the spec and the plan. */
  directions: string[];
  /** The settings, over whatever the planner proposed and a person approved. */
  commands: CommandSettings;
  /**
   * The plan's files and `folders/`, and what the commits changed; or what someone's own pull request changes.
   * They choose the packages whose commands run. Left out before there is a plan, and when they cannot be listed.
   */
  touches?: string[] | undefined;
  /** Reviewers will need a browser. */
  browserLater?: true | undefined;
  /** The skills that the approved plan names. */
  follows?: string[] | undefined;
  /** Those that any role may use. Every job hides their secrets. */
  mcpServers?: McpServers | undefined;
  /** Agents wrote some of `base`, as when phases are stacked, so no other job may start from its tree. */
  onAgentsWork?: true | undefined;
  sandbox: SandboxSettings;
  /** The commits whose set-up gets `sandbox.setup_secrets`: the base, and then the last that a person approved for it. */
  vouched?: string[] | undefined;
  limits: { steps: number; jobMinutes: number; commandMinutes: number };
}

export interface PlanOrder extends OrderBase {
  kind: "plan";
  issue: { title: string; body: string };
  /** The texts of `issue.body` one by one, and the images. */
  reading?: (Reading & { description: string }) | undefined;
  analyst: AgentSettings;
  /** Null while the spec still needs its own approval. */
  planner: AgentSettings | null;
  critic: AgentSettings;
  /** The settings do not name the critic, so a small and safe plan does without. */
  criticIsOptional?: true | undefined;
  /** A maintainer has asked for phases. */
  mustSplit?: true | undefined;
  /** When given, the analyst does not run. */
  spec: Spec | null;
  /** The spec that waited for a maintainer, whose reply is among the directions. */
  answered?: Spec | undefined;
  /** Set when a maintainer asked for a new version. `built` names the tasks whose work is in `commit`. */
  revises: {
    requests: string[];
    spec: Spec | null;
    plan: Plan | null;
    built: string[];
    findings?: OpenFinding[];
  } | null;
  protectedPaths: string[];
  maxDevelopers: number;
  /** Commands that already fail on the base. Left out while the baseline has yet to end. */
  brokenBefore?: CommandRun[] | undefined;
  /** The commands that the plan may propose. An older control takes none, and leaves this out. */
  mayPropose?: CommandName[] | undefined;
  /** A criterion may have several checks, which an older control refuses. */
  severalChecks?: true | undefined;
}

export interface TaskOrder extends OrderBase {
  kind: "task";
  agent: AgentSettings;
  spec: Spec;
  approach: string;
  contracts: string[];
  checks: Check[];
  /** Commands that already fail on the base. */
  brokenBefore: CommandRun[];
  task: Task;
  /** What the planner says to read first, as `path` or `path:from-to`. */
  places?: string[] | undefined;
  scope: Scope;
  /** What the tasks that this one needs have reported. */
  finished: { id: string; title: string; summary: string }[];
  /** What to fix; null on the task's first build. */
  repair: {
    findings: OpenFinding[];
    failedCommands: CommandRun[];
    unmet: { id: string; why: string }[];
    notes: string[];
    survivors?: AskedSurvivor[] | undefined;
    /** For a tester: the findings that are to get a test which fails until a developer has fixed them. */
    toTest?: string[] | undefined;
  } | null;
  /** Why the last attempt was not accepted as finished. */
  lastAttempt: string | null;
  /** The task has committed nothing yet, so "done" with no change is refused. */
  mustChange: boolean;
  /** For a variant: what the developers of those before it said that they did. */
  earlierVariants?: string[] | undefined;
  /** For the variant that was picked: those that were not, while a maintainer's request may refer to them. */
  otherVariants?: { number: number; commit: string }[] | undefined;
  /** The tasks that come next, one after another. The job may go on to them, each with a fresh agent, or stop anywhere. */
  chain?: Particulars<TaskOrder>[] | undefined;
}

export type Particulars<T extends Order> = Omit<T, keyof OrderBase>;

export interface VerifyOrder extends OrderBase {
  kind: "verify";
  /** `baseline`: the commands on the base. `red`: the checks on the base with only `testFiles` added. `head`: everything. */
  phase: "baseline" | "red" | "head";
  checks: Check[];
  /** What testers changed. */
  testFiles: string[];
  plannedFiles: string[];
  /** For `head`: how the checks ended in the red run. */
  before?: CheckRun[] | undefined;
  /** For `head`: there has been no red run, so this job makes it. */
  withRed?: true | undefined;
  /** The commands that failed on the base. */
  baseline?: CommandRun[] | undefined;
  /** For `baseline`: the commit and the commands are the repository's own, so other jobs may start from its tree. */
  shares?: true | undefined;
  /** For `head`: the time for mutants. By default, as long as the suite takes or a minute, whichever is more. */
  mutantSeconds?: number | undefined;
  /** For `red`: a repair has added tests, which must fail on `commit` as it stands. */
  regression?: boolean | undefined;
  /** For `head`: the same, on this earlier commit. */
  unfixed?: string | undefined;
  /** For `head`, on a change with no plan: its own tests are tried, red run included. With no `check`, one is derived. */
  prove?: { check: string | null } | undefined;
}

export interface ReviewOrder extends OrderBase {
  kind: "review";
  agent: AgentSettings;
  /** With fewer reviewers than lenses, one reviewer takes several. */
  lenses: Lens[];
  /** For a review of someone's own pull request: its text as the summary, and no criteria. */
  spec: Spec;
  approach: string;
  /** What the planner told the tasks to read. */
  places?: string[] | undefined;
  /** The repository's commands as they ran on this commit. */
  verified: CommandRun[];
  /** Those that fail on the base too. */
  brokenBefore?: CommandRun[] | undefined;
  /** What developers said they were unsure of. */
  concerns: string[];
  /** This reviewer's part of the repository's own lenses. Each applies only if one of its paths changed. */
  customLenses: CustomLens[];
  /** The criteria that have a check, as code judged them. */
  proof: Verdict[];
  suspicions: Suspicion[];
  misfits: Misfit[];
  survivors?: AnsweredSurvivor[] | undefined;
  /** The last review, when this one follows a fix. */
  earlier: { commit: string; findings: OpenFinding[]; replies: string[] } | null;
  /** Left out in `code` mode. */
  browser?: BrowserSettings | undefined;
}

/** Merges `onto` into `commit`, whose common ancestor is `base`. The result's changes are relative to `onto`. */
export interface MergeOrder extends OrderBase {
  kind: "merge";
  agent: AgentSettings;
  onto: string;
  spec: Spec;
  protectedPaths: string[];
}

/** Says of each of `issues` whether the code does what it asks. */
export interface AuditOrder extends OrderBase {
  kind: "audit";
  agent: AgentSettings;
  /** The ref that holds `BACKLOG_FILE`. */
  backlog: string;
  issues: number[];
}

export type Order = PlanOrder | TaskOrder | MergeOrder | VerifyOrder | ReviewOrder | AuditOrder;

/** One run of the workflow. Only the bound run and attempt may work on a batch. */
export interface RunBinding {
  id: string;
  attempt: number;
}

/** The content of ORDERS_FILE. A job that is not listed is no longer wanted. */
export interface OrderBook {
  protocol: number;
  /** The ref that holds the repository's lessons, if it exists. Agents get them with their directions. */
  lessonsRef: string;
  jobs: Record<string, { run: RunBinding | null; order: Order }>;
  /** Jobs that a run is expected to go on to. Each works out its order from the state and the results `after` names. */
  next?: { run: RunBinding | null; jobs: { id: string; after: string[] }[]; settings: Config };
}

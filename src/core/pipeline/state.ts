import { z } from "zod";
import { auditSchema } from "../audit.ts";
import { checkSchema } from "../checks.ts";
import { commandSettingsSchema } from "../config/schema.ts";
import { epicSchema, haltSchema, membershipSchema } from "../epic.ts";
import { commitSha } from "../fields.ts";
import { findingSchema } from "../findings.ts";
import { gateResultSchema } from "../gate.ts";
import { checkRunSchema, commandRunSchema, survivorSchema, verifiedSchema } from "../jobs/evidence.ts";
import { reviewSchema } from "../jobs/reports.ts";
import { failureSchema, runnersSchema } from "../jobs/result.ts";
import { verdictSchema } from "../jobs/verdict.ts";
import { budgetSchema, ledgerSchema } from "../money.ts";
import { planSchema, taskSchema } from "../plan.ts";
import { leftOutListSchema, readingSchema } from "../reading.ts";
import { skippedSkillsSchema } from "../skills.ts";
import { specSchema } from "../spec.ts";
import { pendingEffectSchema, pullSchema, runBindingSchema, SUBJECTS } from "./effects.ts";

export const STATE_VERSION = 1;

/** Milliseconds since the epoch. */
const time = z.number();

const repairSchema = z.object({
  findings: z.array(findingSchema),
  failedCommands: z.array(commandRunSchema),
  unmet: z.array(z.object({ id: z.string(), why: z.string() })),
  notes: z.array(z.string()),
  /** For a tester to pin or to call harmless. They are no faults, and keep no repair open. */
  survivors: z.array(survivorSchema.extend({ id: z.string() })).optional(),
  /** The last commit made for this repair, by any attempt or by `helper`. */
  commit: commitSha.nullable(),
  /** The tester to whom a part of it was handed. */
  helper: z.string().nullable(),
});
export type Repair = z.infer<typeof repairSchema>;

const taskStateSchema = taskSchema.extend({
  files: z.array(z.string()),
  done: z.boolean(),
  summary: z.string().nullable(),
  hasConcerns: z.boolean(),
  /** A developer's last answers to findings, for the reviewers who look again. */
  replies: z.array(z.object({ id: z.string(), reply: z.string() })).optional(),
  /** Changed beyond the approved plan, and the task's own from then on. */
  extraFiles: z.array(z.object({ path: z.string(), reason: z.string() })),
  repair: repairSchema.nullable(),
  /** How often it was reopened after it was done. */
  sentBack: z.int(),
  /** What it needs a person to answer. `tester` gets the answer first, when it is about a test. */
  question: z.object({ text: z.string(), tester: z.string().nullable() }).nullable(),
});
export type TaskState = z.infer<typeof taskStateSchema>;

const workSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("plan") }),
  z.object({ kind: z.literal("task"), task: z.string() }),
  z.object({ kind: z.literal("merge"), onto: z.string() }),
  z.object({ kind: z.literal("verify"), phase: z.enum(["baseline", "red", "head"]) }),
  z.object({ kind: z.literal("review"), seat: z.int() }),
  z.object({ kind: z.literal("audit"), seat: z.int(), issues: z.array(z.int()) }),
]);
/** Something to be done, by one job or by several in turn. */
export type Work = z.infer<typeof workSchema>;

/** As `commands` and `touches` of an order. */
const basisSchema = z.object({ commands: commandSettingsSchema, touches: z.array(z.string()).optional() });
export type Basis = z.infer<typeof basisSchema>;

const jobSchema = z.object({
  id: z.string(),
  work: workSchema,
  commit: commitSha,
  share: budgetSchema,
  /** For a job that runs red, the `redKey` that its result will answer. */
  key: z.string().optional(),
  /** For a task, those that its job may go on to. */
  chain: z.array(z.string()).optional(),
  /** For the baseline and the head, fixed at the start, so that it is known what each was run for. */
  basis: basisSchema.optional(),
  /** For an expected job: the most that it can add to the shares of those before it, whose spending lowers its own. */
  beyond: budgetSchema.optional(),
  /** For one that its run went on to, and that may have started before its order was given. See `questionOf`. */
  question: z.string().optional(),
  /** An unwanted job is still waited for, to learn what it cost. */
  wanted: z.boolean(),
});
export type Job = z.infer<typeof jobSchema>;

const batchSchema = z.object({
  id: z.string(),
  at: time,
  run: runBindingSchema.nullable(),
  jobs: z.array(jobSchema),
  /** Those that the run is expected to go on to, in order. Never empty. See `expectedAfter`. */
  next: z.array(jobSchema).optional(),
  sharesRunners: z.boolean().optional(),
});
export type Batch = z.infer<typeof batchSchema>;

const setbackSchema = failureSchema.extend({
  work: z.string(),
  paid: z.boolean(),
  /** A merge that no second try could make. */
  final: z.boolean().optional(),
});
export type Setback = z.infer<typeof setbackSchema>;

/** The `seats`, of `size` in all, whose reviewers look at a head. `lines` and `plan` say what it was then. */
const panelSchema = z.object({ size: z.int(), seats: z.array(z.int()), lines: z.int().optional(), plan: z.int() });
export type Panel = z.infer<typeof panelSchema>;

const roundSchema = gateResultSchema.extend({
  panel: panelSchema.optional(),
  commit: commitSha,
  criteria: z.array(verdictSchema),
  /** The round before, judged again after a person's decision. It counts in that one's place. */
  rejudged: z.boolean().optional(),
});
export type Round = z.infer<typeof roundSchema>;

/** `refused`: the host said no. `crashed`: a turn threw. */
const faultSchema = z.object({ cause: z.enum(["refused", "crashed"]), message: z.string() });

const stopSchema = z.discriminatedUnion("cause", [
  z.object({
    cause: z.enum([
      "cost",
      "iterations",
      "stalled",
      "paused",
      "cancelled",
      "branch_deleted",
      "implemented",
      "unfixable",
      "unchanged",
    ]),
  }),
  z.object({ cause: z.literal("branch_blocked"), by: z.string() }),
  z.object({ cause: z.literal("base_missing"), branch: z.string() }),
  z.object({ cause: z.literal("ci"), names: z.array(z.string()) }),
  z.object({ cause: z.literal("job"), work: z.string(), message: z.string() }),
  z.object({ cause: z.literal("merge"), message: z.string() }),
  faultSchema,
]);
export type Stop = z.infer<typeof stopSchema>;

const holdSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("waiting"),
    subject: z.enum(SUBJECTS),
    /** The keys of what a reply would accept or answer. */
    accepts: z.array(z.string()),
    /** The comments that show what is to be approved. Only a later command counts. */
    shownIn: z.array(z.number()),
  }),
  z.object({ kind: z.literal("stopped"), stop: stopSchema }),
  /** For a place, with `notBefore` for the next day's budget, or for money from its epic. */
  z.object({ kind: z.literal("queued"), notBefore: time.nullable(), forEpic: z.boolean().optional() }),
  z.object({ kind: z.literal("phases") }),
  z.object({ kind: z.literal("audited") }),
  z.object({ kind: z.literal("ready") }),
  z.object({ kind: z.literal("reviewed") }),
  z.object({ kind: z.literal("ended"), how: z.enum(["merged", "closed"]) }),
]);
/** Why no new work starts. */
export type Hold = z.infer<typeof holdSchema>;

const agreedSchema = z.object({
  version: z.int(),
  spec: specSchema,
  plan: planSchema,
  objections: z.array(z.string()),
});
export type Agreed = z.infer<typeof agreedSchema>;

const draftSchema = z.object({ spec: specSchema.nullable(), plan: planSchema.nullable() });
const proposalSchema = agreedSchema.extend({
  ...draftSchema.shape,
  /** The version before this one, and what was asked to be different. */
  revises: draftSchema.extend({ requests: z.array(z.string()), leftOut: leftOutListSchema.optional() }).nullable(),
  posted: z.array(z.enum(["spec", "plan"])),
  /** The spec that a maintainer has replied to, until the analyst has written it again. */
  answered: specSchema.optional(),
  skippedSkills: skippedSkillsSchema.optional(),
  /** The last planning job started before the baseline had ended. */
  plannedBlind: z.boolean().optional(),
  /** A person has asked for a split. */
  mustSplit: z.boolean().optional(),
  /** The issue has these sub-issues, so nothing is planned until a person says whether they are its phases. */
  subIssues: z.array(z.object({ id: z.string(), title: z.string() })).optional(),
});
export type Proposal = z.infer<typeof proposalSchema>;

const requestSchema = z.object({
  id: z.string(),
  by: z.string(),
  text: z.string(),
  path: z.string().nullable(),
  line: z.int().nullable(),
  /** Where to answer: under `reviewComment`, or else on this issue or pull request. */
  thread: z.string(),
  reviewComment: z.number().nullable(),
  status: z.enum(["new", "routed", "changed", "declined"]),
  reply: z.string(),
  commit: commitSha.nullable(),
});
export type ChangeRequest = z.infer<typeof requestSchema>;

/** The tester's answer to a finding about behaviour. */
const regressionSchema = z.object({
  id: z.string(),
  title: z.string(),
  /** A test that is `written` is then run before the fix. `unknown`: that run could not tell. */
  outcome: z.enum(["declined", "written", "red", "green", "unknown"]),
  reply: z.string(),
  /** Where the test is and its fix is not, when the job that verifies the head is to make that run. */
  unfixed: commitSha.optional(),
  /** The first few tests that failed in that run. */
  failures: z.array(z.string()),
});
export type Regression = z.infer<typeof regressionSchema>;

const mergeWaitSchema = z.enum(["person", "ci", "draft", "rules", "queue", "grace", "github"]);
export type MergeWait = z.infer<typeof mergeWaitSchema>;

const commonSchema = z.object({
  version: z.literal(STATE_VERSION),
  id: z.string(),
  /** `review` only proves and judges a pull request that someone else wrote. `audit` only reads. */
  mode: z.enum(["build", "review", "audit"]),
  audit: auditSchema.optional(),
  /** The issue is built in phases, each by a pipeline of its own. */
  epic: epicSchema.optional(),
  /** This is one of those pipelines. */
  phase: membershipSchema.optional(),
  proving: z
    .object({
      /** As a person gave it. With none, the job derives one. */
      check: z.string().nullable(),
      /** In `review` mode, reviewers and the gate follow the proof. */
      withReview: z.boolean(),
      /** The thread where someone waits for the proof. */
      answerOn: z.string().nullable(),
    })
    .default(() => ({ check: null, withReview: true, answerOn: null })),
  issue: z.object({ title: z.string(), body: z.string() }),
  /** The rest of its thread, as last read. An earlier release kept the comments in `issue.body`. */
  reading: readingSchema.optional(),
  /** `by` is empty for a proof that nobody asked for but the settings. */
  started: z.object({ by: z.string(), at: time }),
  /** The attempts before this one. The state ref's history holds each in full. */
  earlier: z.array(z.object({ branch: z.string(), pull: z.int().nullable(), spent: budgetSchema })).default([]),
  /** The labelling that last started the pipeline. */
  labelEvent: z.string(),
  /** When the label was removed, the last time that this was taken in. */
  unlabelledAt: time.optional(),
  /** By thread: comments up to this id have been read. */
  readUpTo: z.record(z.string(), z.number()),
  /** A review's id is given when it is begun, so ids do not arrive in order. */
  readReviews: z.array(z.number()),
  presses: z.array(z.string()),
  /** The issue's text is not what the labeller saw, so the plan needs approval whatever the settings say. */
  changedAfterLabel: z.boolean(),
  /** Commits ask GitHub not to start the repository's CI, until a maintainer releases it. */
  holdCi: z.boolean(),

  /** A spec and plan on their way to approval. */
  proposal: proposalSchema.nullable(),
  /** What is being built. Jobs other than planning see nothing else. */
  agreed: agreedSchema.nullable(),
  checks: z.array(checkSchema),
  approvals: z.array(z.object({ subject: z.string(), version: z.int(), by: z.string(), at: time })),
  /** Doubtful things that a person let pass. */
  accepted: z.array(z.object({ key: z.string(), by: z.string() })),
  /** Doubts that have been back to the tester. */
  returned: z.array(z.string()),
  /** Tests that a developer called wrong, each with the number of commits that there were by then. */
  disputes: z.array(z.object({ path: z.string(), reason: z.string(), commits: z.int() })).default([]),
  /** `commit` holds the tests that the tester added in that turn, and `tested` says that one is for this survivor. */
  survivorAnswers: z
    .array(survivorSchema.extend({ commit: commitSha.nullable(), tested: z.boolean(), reply: z.string() }))
    .default([]),
  regressions: z.array(regressionSchema).default([]),
  /** Maintainers' answers, for every later agent. */
  directions: z.array(z.string()),

  defaultBranch: z.string(),
  /** As `/base` named it. It outranks `base_branch`. See `wantedBase`. */
  chosenBase: z.string().optional(),
  /** `commit` is where the work branch leaves the base. */
  base: z.object({ branch: z.string(), commit: commitSha }),
  branch: z.string(),
  /** Oldest first. A person's push has no task, and null files when they cannot be listed. */
  commits: z.array(
    z.object({
      sha: commitSha,
      task: z.string().nullable(),
      files: z.array(z.string()).nullable(),
      /** A digest of its changes, where a worker may have made the same commit for itself. */
      content: z.string().optional(),
    }),
  ),
  /** In `review` mode, what the pull request changes. Left out when that cannot be listed. */
  pullFiles: z.array(z.string()).optional(),
  tasks: z.array(taskStateSchema),

  batches: z.array(batchSchema),
  /** What the installed action and workflow can do, by the last result. */
  runners: runnersSchema.optional(),
  /** A job started on another order than it was then given, so no more of them start early. */
  mispredicted: z.boolean().optional(),
  setbacks: z.array(setbackSchema),
  ledger: ledgerSchema,
  /** Held while it has jobs to run. `short`: the day's budget allows less than the pipeline's own limit. */
  place: z.object({ spentBefore: z.number(), allowanceUsd: z.number(), short: z.boolean() }).nullable(),
  raised: z.object({ cost_usd: z.number(), iterations: z.int(), unpriced_tokens: z.int() }).partial(),

  baseline: z
    .object({
      commit: commitSha,
      commands: z.array(commandRunSchema),
      /** The `commands` of its order. */
      settings: commandSettingsSchema.optional(),
      /** Where there are several: all of them, and those that its order touched. */
      packages: z.array(z.string()).optional(),
      touched: z.array(z.string()).optional(),
    })
    .nullable(),
  /** The checks on the base with only the tests added. See `redKey`. */
  red: z
    .object({
      key: z.string(),
      checks: z.array(checkRunSchema),
      setupFailed: z.boolean().optional(),
      /** Left out by the first release, whose runs do not say how a check failed. */
      withCauses: z.boolean().optional(),
      /** How a repair's new tests failed before its fix. */
      regression: commandRunSchema.optional(),
    })
    .nullable(),
  /** The `redKey` for which the tester saw its checks fail. See `isRedDeferred`. */
  redDeferred: z.string().optional(),
  /** About the head commit only; emptied when it moves. */
  evidence: z.object({
    verified: verifiedSchema.nullable(),
    /** The `commands` of the order that gave `verified`. */
    settings: commandSettingsSchema.optional(),
    /** Those of the agents' changes in sensitive areas that the head has since undone. */
    undone: z.array(z.string()).optional(),
    /** Its annotations have been posted. */
    published: z.boolean(),
    /** With `yes`, the last round is its verdict. With `again`, a person has since decided something that bears on it. */
    judged: z.enum(["no", "yes", "again"]).default("no"),
    panel: panelSchema.optional(),
    reviews: z.array(
      z.object({
        seat: z.int(),
        review: reviewSchema,
        /** Where its screenshots are, if it has any. */
        kept: z.object({ job: z.string(), runUrl: z.string().nullable() }).optional(),
      }),
    ),
  }),
  findings: z.array(findingSchema),
  requests: z.array(requestSchema),
  dismissed: z.array(
    z.object({ id: z.string(), finding: findingSchema.nullable(), by: z.string(), reason: z.string() }),
  ),
  /** History, only ever added to. See `verdictOf` and `countedRounds`. */
  rounds: z.array(roundSchema),
  /** Counted rounds before this index do not count towards stalling, because a person said to go on. */
  patienceFrom: z.int(),
  /** Only the first release reads this. */
  polished: z.boolean(),
  /** Rounds that the repository's CI started, the last commit that got one, and one whose failure a person let pass. */
  ci: z.object({ fixes: z.int(), tried: commitSha.nullable(), excused: commitSha.nullable() }),
  /** The commit that GitHub has been asked to merge. */
  mergeTried: commitSha.nullable(),
  /** What `auto_merge` is waiting for. */
  merge: z.object({ waitsFor: mergeWaitSchema, graceMs: z.number() }).nullable().default(null),

  /** What a person decided. Closing the issue or the pull request cancels too. */
  halted: haltSchema.default(null),
  /** Nothing shows when one of these is mended, so a person has to say. */
  fault: faultSchema.nullable().default(null),
  /** It has used up its part of one day's budget, and starts no job before this time. */
  deferredUntil: time.nullable().default(null),
  /** When the first of the batches was ordered that GitHub has since failed to start. */
  dispatchFailsSince: time.nullable().default(null),
  /** As last seen. `gone`: transferred or deleted. */
  issueIs: z.enum(["open", "closed", "gone"]).default("open"),
  pullEnded: z.enum(["merged", "closed"]).nullable().default(null),
  /** What the last turn derived, and so what people see. Their next command is looked up under it. */
  hold: holdSchema.nullable(),
  pull: pullSchema.nullable(),
  /** The pull request was closed at the moment when it was to be brought up to date. */
  pullMissed: z.boolean().default(false),
  /** Where a person can open the pull request, when the bot may not. */
  pullLink: z.string().nullable(),
  statusComment: z.number().nullable(),
  /** The comments of the latest spec and plan. */
  shown: z.object({ spec: z.array(z.number()), plan: z.array(z.number()) }),
  stageLabel: z.string().nullable(),
  counters: z.object({
    jobs: z.record(z.string(), z.int()),
    batch: z.int(),
    effect: z.int(),
    finding: z.int(),
    proposal: z.int(),
  }),
  outbox: z.array(pendingEffectSchema),
  /** Who carries out the outbox, and how often and since when its first effect has been tried. */
  lease: z.object({ holder: z.string(), until: time, tries: z.int(), since: time.default(0) }).nullable(),
  updatedAt: time,
});

/** The work on one branch, which each variant has for itself. */
export const lineSchema = commonSchema.pick({
  base: true,
  baseline: true,
  branch: true,
  commits: true,
  tasks: true,
  checks: true,
  red: true,
  redDeferred: true,
  evidence: true,
  findings: true,
  rounds: true,
  patienceFrom: true,
  setbacks: true,
  returned: true,
  disputes: true,
  survivorAnswers: true,
  regressions: true,
  directions: true,
});
export type Line = z.infer<typeof lineSchema>;

const variantsSchema = z.object({
  /** One for each variant. */
  directions: z.array(z.string()),
  /** What their branches are named after. */
  stem: z.string(),
  /** The tests, from which each starts. Null until they are written. */
  start: lineSchema.nullable(),
  /** By the time that the one in hand began. */
  spentBefore: budgetSchema,
  /** `stop` is what kept it from being reviewed. */
  built: z.array(z.object({ line: lineSchema, cost: budgetSchema, stop: holdSchema.nullable() })),
  /** Counts from 1. */
  picked: z.int().nullable(),
  /** The branches of the others, until they are removed. */
  leftovers: z.array(z.object({ number: z.int(), branch: z.string(), commit: commitSha })),
});
export type Variants = z.infer<typeof variantsSchema>;

export const stateSchema = commonSchema.extend({ variants: variantsSchema.optional() });
export type State = z.infer<typeof stateSchema>;

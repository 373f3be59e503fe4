import { z } from "zod";
import { COMMAND_NAMES } from "../config/schema.ts";
import { identifier } from "../fields.ts";
import { MAX_PROPOSALS, proposedWorkflowSchema } from "../proposed-workflows.ts";
import { SEVERITIES } from "./reports.ts";

// What a verify job finds out by running and reading code. No model has a part in any of it.

export const MAX_COMMAND_OUTPUT = 8000;
export const MAX_NAMED_TESTS = 500;
export const MAX_DIAGNOSTICS = 200;
export const MAX_ERRORS = 1000;
export const MAX_NOTES = 100;
export const MAX_MUTANTS = 40;
export const MAX_DOUBT_DIFF = 3000;
/** The plan's, and one that a tester adds for each criterion with none. */
const MAX_CHECKS = 60;
const MAX_PACKAGES = 5000;

const testNames = z.array(z.string().max(300)).max(MAX_NAMED_TESTS);
const path = z.string().max(4096);
/** How the file changed, for people to read. */
const diff = z.string().max(MAX_DOUBT_DIFF).optional();

/** What a test runner said. Only failures are named, so that a large suite stays small in the state. */
const testResultsSchema = z.object({
  passed: z.int().min(0),
  skipped: z.int().min(0),
  /** May be more than `failures` names, when the runner named too few or too many. */
  failed: z.int().min(0),
  /** Names that stay the same from one checkout to another: no absolute path, duration or ordinal. */
  failures: testNames,
  /** The failures that are known only by their number in a table, each with a digest of its test and its message. */
  rows: z
    .array(z.object({ name: z.string().max(300), id: z.string().max(8) }))
    .max(MAX_NAMED_TESTS)
    .optional(),
});
export type FailedRow = NonNullable<z.infer<typeof testResultsSchema>["rows"]>[number];

/** An error that a compiler, a linter or a test runner placed in a file of the repository. */
const diagnosticSchema = z.object({ path, line: z.int().min(1), message: z.string().max(1000) });
export type Diagnostic = z.infer<typeof diagnosticSchema>;

const executionSchema = z.object({
  command: z.string().max(4000),
  /** Null when the command was killed, as at its time limit. A failure that passed on a rerun is 0, and `flaky`. */
  exitCode: z.int().nullable(),
  /** Start and end of the output; empty when the command passed. */
  output: z.string().max(MAX_COMMAND_OUTPUT),
  /** Null when no runner's output or report could be read. */
  tests: testResultsSchema.nullable().default(null),
  diagnostics: z.array(diagnosticSchema).max(MAX_DIAGNOSTICS).default([]),
  /** Digests of what compilers and linters called errors, in any file. An older action gives none. */
  errorIds: z.array(z.string().max(8)).max(MAX_ERRORS).optional(),
  /** What failed once and passed on a rerun: tests by name, or the command itself when they have none. */
  flaky: testNames.default([]),
  /** In a chain such as `build && unit`, the steps that a failed one kept from running. */
  notRun: z.array(z.string().max(300)).max(20).optional(),
  /** In a chain, a step failed without naming a test or an error, whatever the others name. */
  isUnread: z.boolean().optional(),
});
export type Execution = z.infer<typeof executionSchema>;

export const commandRunSchema = executionSchema.extend({ name: z.enum(COMMAND_NAMES) });
export type CommandRun = z.infer<typeof commandRunSchema>;

export const checkRunSchema = executionSchema.extend({
  criterion: identifier,
  /** Why it failed, in one line; empty when it passed. */
  reason: z.string().max(300),
  /**
   * Of a check that passes. `ran`: it fails once its tests are made to, or its output shows them. `missing`: it was
   * shown not to run them. `unknown`: neither.
   */
  testersTests: z.enum(["ran", "missing", "unknown"]),
  /** Of a check that fails. `load`: the code did not build or load. `other`: a crash, or output that does not say. */
  failure: z.enum(["assertion", "load", "other"]).optional(),
  /** Digests of the names of the tests that failed or, after the change, of those that no longer do. */
  testIds: z.array(z.string().max(8)).max(MAX_NAMED_TESTS).optional(),
  /** A mutant that it noticed. Looked for only if it did not fail on an assertion before the change. */
  noticed: z.string().max(600).optional(),
  /** Of a check that counts as passing: the tests in it that fail, as they do on the base. */
  oldFailures: testNames.optional(),
  /** None of the new tests has an assertion. */
  assertsNothing: z.boolean().optional(),
  /** Tracked files that it rewrote as it ran. */
  rewrote: z.array(path).max(20).optional(),
});
export type CheckRun = z.infer<typeof checkRunSchema>;

/** A change that could make the commands pass without making the code right, or a risk that nobody approved. It may be honest; a person decides. */
export const suspicionSchema = z.object({
  kind: z.enum([
    "test_deleted",
    "test_skipped",
    "test_weakened",
    "command_changed",
    "early_exit",
    "fewer_tests",
    "weak_check",
    "sensitive",
    "old_tests",
    "rewritten",
    "no_suite",
  ]),
  path: path.nullable(),
  line: z.int().min(1).nullable(),
  /** Says exactly what changed, and holds no line number: a person's acceptance is of this text. */
  message: z.string().max(600),
  diff,
});
export type Suspicion = z.infer<typeof suspicionSchema>;

/** Parts of the change that do not fit together. */
export const misfitSchema = z.object({
  severity: z.enum(SEVERITIES),
  path,
  line: z.int().min(1).nullable(),
  title: z.string().max(250),
});
export type Misfit = z.infer<typeof misfitSchema>;

/** A changed line that can be broken with no test failing. `change` ends the sentence "No test fails when …". */
export const survivorSchema = z.object({ path, line: z.int().min(1), change: z.string().max(300) });
export type Survivor = z.infer<typeof survivorSchema>;

const mutantsSchema = z.object({
  /** Those that did not build or load are not counted. */
  tried: z.int().min(0),
  noticed: z.int().min(0),
  survivors: z.array(survivorSchema).max(MAX_MUTANTS),
  /** Changed lines that the count or the time did not reach. */
  untried: z.int().min(0),
});
export type Mutants = z.infer<typeof mutantsSchema>;

/** The head, with the base's tests, test support and runner settings put back. */
const oldTestsSchema = z.object({
  /** Where the change differs from what was put back; after a failure, the likeliest causes. */
  places: z.array(z.object({ path, line: z.int().min(1).nullable(), diff })).max(20),
  /** Only those that failed. */
  commands: z.array(commandRunSchema.extend({ failure: checkRunSchema.shape.failure })).max(10),
  checks: z.array(checkRunSchema).max(MAX_CHECKS),
});
export type OldTests = z.infer<typeof oldTestsSchema>;

/** The baseline has only commands, and the red run only set-up, build, checks and `regression`. */
export const verifiedSchema = z.object({
  commands: z.array(commandRunSchema).max(10),
  checks: z.array(checkRunSchema).max(MAX_CHECKS).default([]),
  suspicions: z.array(suspicionSchema).max(MAX_NOTES).default([]),
  misfits: z.array(misfitSchema).max(MAX_NOTES).default([]),
  /** Left out when the change proposes none. */
  workflows: z.array(proposedWorkflowSchema).max(MAX_PROPOSALS).optional(),
  /** Left out when they are turned off, or the change did not get that far. */
  mutants: mutantsSchema.optional(),
  /** Left out when there was nothing to put back, or the change did not get that far. */
  oldTests: oldTestsSchema.optional(),
  /** Lines added and removed, apart from tests and prose. An older action leaves it out. */
  changedLines: z.int().min(0).optional(),
  /** The test command (or else the checks) on a commit with a repair's new tests and not yet its fix. */
  regression: commandRunSchema.optional(),
  /** The repository's packages, as folders, with "" for the root. Empty or left out when there is nothing to choose. */
  packages: z.array(path).max(MAX_PACKAGES).optional(),
  /** For `prove`: the check on the base with the change's tests, or why there is no check. The one in `checks` is its twin. */
  proof: z.object({ before: checkRunSchema.nullable(), problem: z.string().max(600).nullable() }).optional(),
});
export type Verified = z.infer<typeof verifiedSchema>;

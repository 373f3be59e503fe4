import { z } from "zod";
import { COMMAND_NAMES } from "../config/schema.ts";
import { identifier } from "../fields.ts";
import { SEVERITIES } from "./reports.ts";

// What a verify job finds out by running and reading code. No model has a part in any of it.

export const MAX_COMMAND_OUTPUT = 8000;
export const MAX_NAMED_TESTS = 500;
export const MAX_DIAGNOSTICS = 200;
export const MAX_NOTES = 100;

const testNames = z.array(z.string().max(300)).max(MAX_NAMED_TESTS);
const path = z.string().max(4096);

/** What a test runner said. Only failures are named, so that a large suite stays small in the state. */
export const testResultsSchema = z.object({
  passed: z.int().min(0),
  skipped: z.int().min(0),
  /** May be more than `failures` names, when the runner named too few or too many. */
  failed: z.int().min(0),
  /** Names that stay the same from one checkout to another: no absolute path, duration or ordinal. */
  failures: testNames,
});

/** An error that a compiler, a linter or a test runner placed in a file of the repository. */
export const diagnosticSchema = z.object({ path, line: z.int().min(1), message: z.string().max(1000) });
export type Diagnostic = z.infer<typeof diagnosticSchema>;

export const executionSchema = z.object({
  command: z.string().max(4000),
  /** Null when the command was killed, as at its time limit. A failure that passed on a rerun is 0, and `flaky`. */
  exitCode: z.int().nullable(),
  /** Start and end of the output; empty when the command passed. */
  output: z.string().max(MAX_COMMAND_OUTPUT),
  /** Null when no runner's output or report could be read. */
  tests: testResultsSchema.nullable().default(null),
  diagnostics: z.array(diagnosticSchema).max(MAX_DIAGNOSTICS).default([]),
  /** What failed once and passed on a rerun: tests by name, or the command itself when they have none. */
  flaky: testNames.default([]),
});
export type Execution = z.infer<typeof executionSchema>;

export const commandRunSchema = executionSchema.extend({ name: z.enum(COMMAND_NAMES) });
export type CommandRun = z.infer<typeof commandRunSchema>;

export const checkRunSchema = executionSchema.extend({
  criterion: identifier,
  /** Why it failed, in one line; empty when it passed. */
  reason: z.string().max(300),
  /**
   * `ran`: the runner's output shows tests of the tester's files, and none of those was skipped.
   * `missing`: it shows that they did not run, or a runner that we can read said nothing.
   * `unknown`: the runner cannot be read, or there are no tester's files.
   */
  testersTests: z.enum(["ran", "missing", "unknown"]),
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
  ]),
  path: path.nullable(),
  line: z.int().min(1).nullable(),
  /** Says exactly what changed, and holds no line number: a person's acceptance is of this text. */
  message: z.string().max(600),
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

/** The baseline has only commands, and the red run only set-up and checks. */
export const verifiedSchema = z.object({
  commands: z.array(commandRunSchema).max(10),
  checks: z.array(checkRunSchema).max(30).default([]),
  suspicions: z.array(suspicionSchema).max(MAX_NOTES).default([]),
  misfits: z.array(misfitSchema).max(MAX_NOTES).default([]),
});
export type Verified = z.infer<typeof verifiedSchema>;

import { opaqueFailures } from "../../core/baseline.ts";
import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { CommandRun } from "../../core/jobs/evidence.ts";
import { count, shorten } from "../../render/text.ts";
import { type Check, failed, passed, warning } from "./check.ts";

export const COMMANDS = "commands";

const NAMES_SHOWN = 3;
const LINES_SHOWN = 12;
/** A shell's codes for a program that it could not find or start. */
const NOT_STARTED = [126, 127];
const NO_NETWORK =
  /\b(ENOTFOUND|EAI_AGAIN|ENETUNREACH|ENOTCACHED)\b|Could not resolve host|Network is unreachable|failure in name resolution/i;
/** The checkout's own sentences, which end with the remedy where there is one. */
const NOT_FETCHED = /(?<=^Error: )The (submodule|LFS file) .* is missing: .*/gm;
const READ_ONLY = /\bEROFS\b|Read-only file system/i;

export interface Surroundings {
  /** The test command of the work tree, which may hold files that the commit lacks. */
  uncommittedTest: string | undefined;
  /** Then a program that is missing here stops only `sdlc run`. */
  runsOnGitHub: boolean;
}

/** What each run of the repository's commands means for the bot. */
export function checkCommands(runs: readonly CommandRun[], { uncommittedTest, runsOnGitHub }: Surroundings): Check[] {
  const checks = runs.map((run) => (run.exitCode === 0 ? ofPass(run) : ofFailure(run, runsOnGitHub)));
  if (runs.some(({ name, exitCode }) => name === "test" || (name === "setup" && exitCode !== 0))) return checks;
  const fix = uncommittedTest
    ? `Commit the files that bring \`${uncommittedTest}\`.`
    : `Set commands.test in ${CONFIG_PATH}.`;
  const detail = "There is no test command, so nothing shows that a change breaks what worked.";
  return [...checks, warning(COMMANDS, detail, fix)];
}

function ofPass({ name, command, tests, flaky }: CommandRun): Check {
  const passes = `${name}: \`${command}\` passes`;
  if (flaky.length > 0) {
    const fix = "Make it pass every time. A round fails when it fails twice in a row.";
    return warning(COMMANDS, `${passes}, but only on a second try. Flaky: ${some(flaky)}.`, fix);
  }
  if (name !== "test") return passed(COMMANDS, `${passes}.`);
  if (!tests) return passed(COMMANDS, `${passes}. Its output gives no count of tests that the bot can read.`);
  return tests.passed > 0
    ? passed(COMMANDS, `${passes}, with ${count(tests.passed, "test")}.`)
    : warning(COMMANDS, `${passes}, but runs no test.`, `Add a test, or set commands.test in ${CONFIG_PATH}.`);
}

function ofFailure(run: CommandRun, runsOnGitHub: boolean): Check {
  const { cause, fix } = diagnose(run);
  const isComparable = opaqueFailures([run]).length === 0;
  const isOnlyLocal = runsOnGitHub && NOT_STARTED.includes(run.exitCode ?? 0);
  const consequence = isOnlyLocal
    ? "That stops `sdlc run`; GitHub's runners have their own set-up."
    : consequenceOf(run, isComparable);
  const lines = isComparable ? [] : run.output.split("\n").filter((line) => line.trim());
  const quoted = lines.slice(-LINES_SHOWN).map((line) => `| ${shorten(line, 200)}`);
  const detail = [`${run.name}: \`${run.command}\` ${cause}. ${consequence}`, ...quoted].join("\n");
  return (isComparable || isOnlyLocal ? warning : failed)(COMMANDS, detail, fix);
}

function consequenceOf({ name, notRun = [] }: CommandRun, isComparable: boolean): string {
  if (name === "setup") return "No other command was run, and no change can pass the gate.";
  if (isComparable) return "This old failure can be compared, so only new ones will count against a change.";
  const why =
    notRun.length > 0 ? `it keeps ${some(notRun.map((step) => `\`${step}\``))} from running` : "it may hide new ones";
  return `This old failure cannot be compared: ${why}. A person will have to accept it on each issue.`;
}

function diagnose({ name, exitCode, output, tests, diagnostics }: CommandRun): { cause: string; fix: string } {
  const orReplace = `or set commands.${name} in ${CONFIG_PATH}.`;
  if (exitCode === null) {
    const fix = `If it is slow, raise limits.command_minutes. If it waits for input or changes, make it exit, ${orReplace}`;
    return { cause: "was killed before it ended", fix };
  }
  if (NOT_STARTED.includes(exitCode)) {
    const program = /([^\s:]+): (?:(?:command )?not found|No such file or directory|Permission denied)$/m.exec(output);
    const cause = `needs ${program?.[1] ?? "a program"}, which ${exitCode === 127 ? "was not found" : "could not be started"}`;
    return { cause, fix: `Install it here${name === "setup" ? "" : " or in commands.setup"}, ${orReplace}` };
  }
  const named =
    name === "test" && tests?.failed
      ? `fails ${count(tests.failed, "test")} of ${tests.failed + tests.passed}${listed(tests.failures)}`
      : diagnostics.length > 0 &&
        `reports ${count(diagnostics.length, "error")}${listed(diagnostics.map(({ path, line }) => `${path}:${line}`))}`;
  const outcome = named || `exits with ${exitCode}`;
  const missing = output.match(NOT_FETCHED);
  if (missing) return { cause: `${outcome}, in a checkout that lacks files`, fix: missing.join(" ") };
  if (NO_NETWORK.test(output)) {
    return name === "setup"
      ? { cause: "cannot reach the network", fix: `Check the connection and the registry's address, ${orReplace}` }
      : {
          cause: `${outcome}, and asks for the network, which only set-up has`,
          fix: `Fetch what it needs in commands.setup, or set sandbox.network in ${CONFIG_PATH}.`,
        };
  }
  if (READ_ONLY.test(output)) {
    const fix = `Have it write only to the checkout, $HOME or $TMPDIR, ${orReplace}`;
    return { cause: `${outcome}, and writes where the sandbox does not allow it`, fix };
  }
  const sandbox = "If it passes in a fresh clone, it may need sandbox.env or sandbox.read.";
  return { cause: outcome, fix: `Mend it, ${orReplace} ${sandbox}` };
}

function listed(names: readonly string[]): string {
  return names.length > 0 ? ` (${some(names)})` : "";
}

function some(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return `${names.slice(0, NAMES_SHOWN).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}

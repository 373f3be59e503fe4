import { standingOf } from "../core/baseline.ts";
import { ranNoTest } from "../core/criteria.ts";
import { attachmentsName } from "../core/jobs/attachments.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import type { Verdict } from "../core/jobs/verdict.ts";
import { acceptedBy, acceptedKeys, rewrittenTests, suspicionsOf } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { stepsNotRun } from "./doubts.ts";
import { type Block, blocks, table, titledList } from "./markdown.ts";
import { suspicionLines } from "./suspicions.ts";
import { code, count, failure, line, PREAMBLE, shorten } from "./text.ts";

const MAX_FAILURE = 160;
const MAX_BRIEF_FAILURE = 70;

/** For a first screen. It leaves out the commands, and nothing that speaks against a criterion. */
export function briefEvidence(criteria: readonly Verdict[]): Block {
  const rows = criteria.map((verdict) => [
    `**${line(verdict.id)}** ${line(verdict.text)}`,
    blocks(
      briefText(verdict),
      verdict.old_failures?.[0] && `Its check ${afterText(verdict)}.`,
      ...(verdict.dissent ?? []).map(dissentText),
    ).join(" "),
  ]);
  return rows.length > 0 && table(["Criterion", "Evidence"], rows);
}

function briefText(verdict: Verdict): string {
  const { status, evidence, votes, reviewers } = verdict;
  if (status === "proven")
    return `✅ Proven: failed${evidence && ` with ${failure(evidence.replace(PREAMBLE, ""), MAX_BRIEF_FAILURE)}`}, passes now`;
  if (status === "checked") return `☑️ Its check passes, but is no proof: ${reasonText(verdict)}`;
  if (status === "unmet") return `❌ **Not met:** ${reasonText(verdict)}`;
  return `👀 Judged met by ${votes} of ${count(reviewers, "reviewer")}: ${reasonText(verdict)}`;
}

/** What a runner printed is shown as code, which keeps its spaces. */
function reasonText({ evidence, after }: Verdict): string {
  return after === "fails" ? failure(evidence, 300) : line(shorten(evidence, 300));
}

export function evidenceTable(criteria: readonly Verdict[]): Block {
  const rows = criteria.map((verdict) => [
    `**${line(verdict.id)}** ${line(verdict.text)}`,
    [evidenceText(verdict), ...(verdict.others ?? []).map(otherText), ...(verdict.dissent ?? []).map(dissentText)].join(
      " ",
    ),
    verdict.status === "proven" && verdict.evidence
      ? `fails: ${failure(verdict.evidence, MAX_FAILURE)}`
      : (verdict.before ?? ""),
    afterText(verdict),
  ]);
  return rows.length > 0 && table(["Criterion", "Evidence", "Before", "After"], rows);
}

function evidenceText(verdict: Verdict): string {
  const { status, command, votes, reviewers, noticed } = verdict;
  const label = status === "unmet" ? "**unmet**" : status;
  const said = reasonText(verdict);
  if (command === null) return `${label}, ${votes} of ${reviewers}: ${said}`;
  if (status !== "proven") return `${label}, ${code(command)}: ${said}`;
  return `proven by ${code(command)}${noticed ? `, which also fails when ${line(noticed)}` : ""}`;
}

function afterText({ after, old_failures: oldFailures = [] }: Verdict): string {
  const [first] = oldFailures;
  if (!first) return after ?? "";
  const more = oldFailures.length > 1 ? ` and ${oldFailures.length - 1} more` : "";
  return `passes, apart from what fails on the base too: ${code(shorten(first, 120))}${more}`;
}

function otherText({ command, after }: NonNullable<Verdict["others"]>[number]): string {
  return `(its check ${code(command)} ${after ?? "did not run"})`;
}

function dissentText(said: string): string {
  return `**A reviewer disagrees:** ${line(shorten(said, 300))}`;
}

export function screenshotLinks({ evidence }: State): Block {
  const places = evidence.reviews
    .toSorted((a, b) => a.seat - b.seat)
    .flatMap(({ kept }) => kept ?? [])
    .map(({ job, runUrl }) =>
      runUrl ? `[${line(attachmentsName(job))}](${runUrl}#artifacts)` : code(attachmentsName(job)),
    );
  return places.length > 0 && `Screenshots: ${places.join(", ")}.`;
}

export function browserTests({ evidence }: State): Block {
  const rows = evidence.reviews
    .flatMap(({ review }) => review.browser?.tests ?? [])
    .map(({ name, criterion, passed, steps }) => [
      `${criterion ? `**${line(criterion)}** ` : ""}${line(name)}`,
      passed ? "✅ passed" : "❌ failed",
      steps.map((step) => code(step)).join(", "),
    ]);
  return rows.length > 0 && table(["Test in the browser", "Result", "Steps taken"], rows);
}

export function commandOutcome(run: CommandRun, state: State): string {
  const { tests, flaky, exitCode } = run;
  const counted = tests ? ` (${tests.passed} passed${tests.failed > 0 ? `, ${tests.failed} failed` : ""})` : "";
  const outcome = {
    passed: `${flaky.length > 0 ? "⚠️ passed on a rerun" : "✅ passed"}${counted}`,
    known: `⚠️ fails as it does on the base, with nothing new${counted}`,
    accepted: "⚠️ fails, as on the base; a maintainer accepted that it cannot be compared",
    failed: `❌ ${exitCode === null ? "killed" : `exit code ${exitCode}`}${counted}`,
  }[standingOf(run, state.baseline?.commands ?? [], acceptedKeys(state))];
  return blocks(outcome, stepsNotRun(run)).join("; ");
}

/** After a failed set-up or build nothing runs, and that failure is the news. */
export function noSuiteNotice({ evidence: { verified } }: State): Block {
  const explained = verified?.commands.some(
    ({ name, exitCode }) => name === "test" || (exitCode !== 0 && ["setup", "build"].includes(name)),
  );
  return (
    verified &&
    !explained &&
    "**No test suite ran**, so nothing shows that what worked before still does. Name one under `commands.test` in the settings."
  );
}

/** Whatever a reader should know before trusting the table. */
export function caveats(state: State): string[] {
  const { commands = [], checks = [] } = state.evidence.verified ?? {};
  const failing = commands.filter(({ exitCode }) => exitCode !== 0);
  const flaky = new Set([...commands, ...checks].flatMap((run) => run.flaky));
  const corrected = state.checks.filter(({ planned, command }) => planned !== null && planned !== command);
  const hurried = state.evidence.reviews.flatMap(({ review }) => review.hurried ?? []);
  const suspicions = suspicionLines(suspicionsOf(state), (suspicion) => {
    const by = acceptedBy(state, suspicion);
    return by ? `(accepted by ${line(by)})` : "(**not accepted yet**)";
  });
  return blocks(
    state.agreed &&
      state.checks.length === 0 &&
      `${whyNoChecks(state, commands)}, so reviewers judged every criterion.`,
    // A doubt below may say the same.
    !suspicionsOf(state).some(({ kind }) => kind === "no_suite") && noSuiteNotice(state),
    oldTestsNotice(state),
    olderActionNotice(state),
    hurried.length > 0 &&
      `**${count(hurried.length, "reviewer")} ran short of ${[...new Set(hurried)].map(line).join(" and ")}**, and had to finish early.`,
    titledList("Changes that need a person's decision", suspicions),
    titledList(
      "Tests that the tester rewrote after a developer disputed them",
      rewrittenTests(state).map(({ path, reason }) => `${code(path)}: ${line(shorten(reason, 300))}`),
    ),
    titledList(
      "Checks that the tester changed",
      corrected.map(
        ({ criterion, planned }) => `${line(criterion)}: ${planned ? `the plan had ${code(planned)}` : "added"}`,
      ),
    ),
    titledList(
      "Commands that fail",
      failing.map((run) => `${code(run.command)}: ${commandOutcome(run, state)}`),
    ),
    titledList("Flaky: failed, then passed on a rerun", [...flaky].slice(0, 50).map(code)),
  );
}

function oldTestsNotice(state: State): Block {
  const paths = [...new Set(state.evidence.verified?.oldTests?.places.map(({ path }) => path))];
  if (paths.length === 0 || suspicionsOf(state).some(({ kind }) => kind === "old_tests")) return null;
  const failing = state.evidence.verified?.oldTests?.commands.length;
  return `${paths.map(code).join(", ")} changed. With the old ${paths.length > 1 ? "versions" : "version"} put back, ${failing ? "nothing new fails" : "the tests pass too"}.`;
}

/** A job of the first release does not say how a check failed, and tries no mutants. */
function olderActionNotice({ red, rounds, evidence }: State): Block {
  const unexplained = (red?.checks ?? []).filter(({ exitCode, failure }) => exitCode !== 0 && !failure);
  const checked = rounds.at(-1)?.criteria.filter(({ status }) => status === "checked") ?? [];
  return (
    !evidence.verified?.mutants &&
    checked.some(({ id }) => unexplained.some(({ criterion }) => criterion === id)) &&
    "The checks were run by an older version of the action, which cannot prove a criterion. `sdlc init` updates it."
  );
}

function whyNoChecks({ agreed }: State, commands: readonly CommandRun[]): string {
  if (agreed?.spec.kind === "docs") return "This is a change to documentation";
  return commands.some(({ name }) => name === "test") ? "The plan has no checks" : "The repository has no tests";
}

/** How each check ended on the base with only the tests added. */
export function redLines({ red }: State): string[] {
  return (red?.checks ?? []).map((run, _, all) => {
    const isAlone = all.every((other) => other === run || other.criterion !== run.criterion);
    const name = isAlone ? line(run.criterion) : `${line(run.criterion)}, by ${code(run.command)},`;
    return run.exitCode === 0
      ? `${name} ${ranNoTest(run) ? "runs no test" : "is green"}`
      : `${name} is red: ${failure(run.reason || "it fails", MAX_FAILURE)}`;
  });
}

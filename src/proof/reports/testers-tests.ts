import type { CheckRun } from "../../core/jobs/evidence.ts";
import {
  hasOnlyOldSkips,
  type OwnTest,
  ownTests,
  spellingsOf,
  studyFile,
  type TestersFile,
  type TestFile,
} from "./ownership.ts";
import { executedIn, type Report } from "./report.ts";
import type { Selection } from "./selection.ts";
import { mayBe } from "./tracked.ts";

type Verdict = CheckRun["testersTests"];

const TEST_FILE = /(^|\/)(test[^/]*\.py|[^/]+[._](test|spec)\.\w+|(tests?|__tests__)\/[^/]+\.([cm]?[jt]sx?|rs))$/;
const SELF_RUNNING = /["']node:test["']|\b(unittest|pytest)\.main\(/;
const RUNNER_STARTED = /^(No test(s| files) found|=+ test session starts|running \d+ tests?$|=== RUN | RUN +v\d)/;

export interface CheckFacts {
  report: Report | null;
  lines: readonly string[];
  selection: Selection;
  testFiles: readonly TestFile[];
  /** Every tracked path. */
  files: readonly string[];
}

interface Evidence {
  report: Report;
  selection: Selection;
  testers: TestersFile[];
  own: OwnTest[];
  isFiltered: boolean;
  /** The runner named every test that it counted. */
  namesAll: boolean;
}

/** Whether the output shows that the tester's tests ran. */
export function judgeTestersTests(facts: CheckFacts): Verdict {
  const { report, selection, testFiles } = facts;
  if (testFiles.length === 0) return "unknown";
  if (!report) return expectsSummary(facts) ? "missing" : "unknown";
  if (executedIn(report) === 0) return "missing";
  const testers = testFiles.map(studyFile);
  const evidence: Evidence = {
    report,
    selection,
    testers,
    own: ownTests(report.cases, testers),
    isFiltered: selection.isFiltered || report.isFiltered === true,
    namesAll: report.cases.filter((test) => test.name && isExecuted(test)).length >= executedIn(report),
  };
  if (hasEmptyFile(evidence) || hasSkipped(evidence) || hasVanished(evidence)) return "missing";
  return hasExecuted(evidence) ? "ran" : judgeByCommand(evidence, facts.files);
}

function expectsSummary({ selection, lines, testFiles }: CheckFacts): boolean {
  return (
    selection.namesRunner ||
    lines.some((line) => RUNNER_STARTED.test(line)) ||
    testFiles.some(({ path, content }) => selection.namesFile(path) && SELF_RUNNING.test(content))
  );
}

function isExecuted({ outcome }: Pick<OwnTest, "outcome">): boolean {
  return outcome === "passed" || outcome === "failed";
}

/** Node reports a file in place of its tests when it ended early, and also when a filter took none of them. */
function hasEmptyFile({ own, isFiltered }: Evidence): boolean {
  return own.some(
    ({ isWholeFile, outcome, owners }) =>
      isWholeFile && owners.some(({ now }) => now.hasTests) && !(isFiltered && outcome === "passed"),
  );
}

function hasSkipped({ report, selection, testers, own }: Evidence): boolean {
  const named = own.filter((test) => test.outcome === "skipped");
  if (named.some((test) => test.isNew || (!own.some(isNewAndExecuted) && !test.owners.some(hasOnlyOldSkips))))
    return true;
  return testers.some((file) =>
    (report.tallies ?? []).some(({ file: printed, skipped }) => {
      if (!mayBe(printed, file.path) || skipped === 0 || hasOnlyOldSkips(file)) return false;
      const { takes } = selection;
      if (takes) return file.now.skipped.some((title) => takes(title) && !file.before.skipped.includes(title));
      return skipped !== null || (report.skipped > 0 && file.now.skipMarks > file.before.skipMarks);
    }),
  );
}

function isNewAndExecuted(test: OwnTest): boolean {
  return test.isNew && isExecuted(test);
}

/** A file was run in full and passed, yet new tests of it are not in the report. */
function hasVanished({ report, testers, own, isFiltered, namesAll }: Evidence): boolean {
  if (isFiltered || !namesAll || report.failed > 0) return false;
  const reported = new Set(own.flatMap(spellingsOf));
  for (const { titles } of report.cases) for (const title of titles) reported.add(title.trim());
  return testers.some((file) => {
    const tests = own.filter(({ owners }) => owners.length === 1 && owners[0] === file);
    const isNew = (title: string): boolean => !file.before.has(title);
    if (!tests.some(isExecuted)) return false;
    if (file.now.plain.some((title) => isNew(title) && !reported.has(title))) return true;
    const added = [...file.now.titles].filter(isNew);
    return added.length > 0 && !added.some((title) => reported.has(title)) && !tests.some((test) => test.isNew);
  });
}

function hasExecuted({ report, testers, own }: Evidence): boolean {
  const tallies = report.tallies ?? [];
  return (
    own.some((test) => isExecuted(test) && !test.isWholeFile) ||
    tallies.some(({ file, executed }) => executed > 0 && testers.some(({ path }) => mayBe(file, path)))
  );
}

/** With no name to go by, a count is the tester's when the command can have run no other file. */
function judgeByCommand({ report, selection, testers, own, namesAll }: Evidence, files: readonly string[]): Verdict {
  const withTests = testers.filter(({ now }) => now.hasTests);
  if (own.length > 0 && namesAll) return "missing";
  // Only fixtures, or a language whose tests we cannot find.
  if (withTests.length === 0) return "unknown";
  const namesFiles = (report.tallies ?? []).length > 0;
  if (namesFiles || (namesAll && withTests.every(({ now }) => !now.isComputed))) return "missing";
  const candidates = [
    ...new Set([...files.filter((path) => TEST_FILE.test(path)), ...withTests.map(({ path }) => path)]),
  ];
  const named = candidates.filter(selection.namesFile);
  const targets = named.length > 0 ? named : candidates;
  const theirs = withTests.filter(({ path }) => targets.includes(path));
  if (theirs.length === 0) return "missing";
  // Rust keeps tests in any source file, so only the command can rule those out.
  const mayBeOthers =
    theirs.length < targets.length || (named.length === 0 && theirs.some(({ path }) => path.endsWith(".rs")));
  if (report.skipped > 0 && theirs.some(({ now, before }) => now.skipMarks > before.skipMarks)) return "missing";
  if (mayBeOthers) return "unknown";
  return report.skipped > 0 && !theirs.some(hasOnlyOldSkips) ? "missing" : "ran";
}

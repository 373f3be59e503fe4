/** `filtered`: left out by a name filter, which some runners show as skipped. */
export type Outcome = "passed" | "failed" | "skipped" | "filtered";

export interface TestCase {
  /** With its suites, and without any duration or ordinal. Empty when the runner gave none. */
  name: string;
  outcome: Outcome;
  /** As printed, so it may be relative to a package's folder. */
  file?: string | undefined;
  /** Go's import path, which tells files of the same name apart. */
  folder?: string;
  /** A file or package that stands in for its tests, because it reported none. */
  isWholeFile?: boolean;
  /** Why it failed, in one line. */
  message?: string | undefined;
  /** Lines that may say where it failed, the most telling first. */
  trace?: readonly string[];
  /** The runner that printed it. */
  runner?: string;
  /** Of a failure, where the runner itself tells assertions from crashes. */
  isAssertion?: boolean | undefined;
}

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

export interface Report extends Counts {
  /** The failures. Other tests are here only for some runners. */
  cases: TestCase[];
}

/** For a runner that lists every test. */
export function reportOfCases(cases: TestCase[]): Report {
  const count = (outcome: Outcome): number => cases.filter((test) => test.outcome === outcome).length;
  const emptyFiles = cases.filter((test) => test.isWholeFile && test.outcome === "passed").length;
  return { passed: count("passed") - emptyFiles, failed: count("failed"), skipped: count("skipped"), cases };
}

export function addUp(reports: readonly Report[]): Report | null {
  if (reports.length === 0) return null;
  return {
    passed: sum(reports.map((report) => report.passed)),
    failed: sum(reports.map((report) => report.failed)),
    skipped: sum(reports.map((report) => report.skipped)),
    cases: reports.flatMap((report) => report.cases),
  };
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

export function executedIn({ passed, failed }: Counts): number {
  return passed + failed;
}

/** Whether the failures that it names are all that there are. */
export function namesEveryFailure(report: Report): boolean {
  return failuresIn(report).length >= report.failed;
}

export function failuresIn(report: Report | null): TestCase[] {
  return report?.cases.filter((test) => test.outcome === "failed") ?? [];
}

/** Reads a summary such as "1 failed, 2 passed", in any runner's words. */
export function countsIn(summary: string): Counts & { total: number } {
  const parts = [...summary.matchAll(/\b(\d{1,9}) (?:(?:test|hook)s? )?([a-z]+)/g)];
  const count = (labels: RegExp): number =>
    sum(parts.map(([, number, label = ""]) => (labels.test(label) ? Number(number) : 0)));
  return {
    passed: count(/^(pass(ed|ing)?|expected)$/),
    failed: count(/^(fail(ed|ing|ures?)?|errors?|cancelled|uncaught|unhandled|remained)$/),
    skipped: count(/^(skip(s|ped)?|todo|pendings?|ignored|omissions|incomplete|x(failed|passed))$/),
    total: count(/^(run|test|spec|example)s?$/),
  };
}

/** The last mention of a test wins: runners list a test first and explain its failure later. */
export function lastOfEach(cases: readonly TestCase[]): TestCase[] {
  return [...new Map(cases.map((test) => [test.name, test])).values()];
}

import { type Section, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { lastOfEach, type Outcome, type Report, sum, type TestCase } from "../report.ts";

const SUMMARY = /^Ran (\d{1,9}) tests? in [\d.]+s$/;
const VERDICT = /^(OK|FAILED|NO TESTS RAN)\b/;
const VERBOSE = /^(\w+) \(([\w.]+)\)(?: \.\.\..*)?$/;
const FAILURE = /^(?:FAIL|ERROR|UNEXPECTED SUCCESS): ([\w.]+) \(([\w.]+)\)/;
const NOT_RUN = /(^|\.\.\. )(skipped ['"]|expected failure$)/;

export function readUnittest(lines: readonly string[]): Report[] {
  const endings = sectionsAfter(lines, SUMMARY);
  return sectionsBefore(lines, SUMMARY).map(({ heading, body }, index) => {
    const verdict = endings[index]?.body.find((line) => VERDICT.test(line)) ?? "";
    const counts = [...verdict.matchAll(/[(,] ?([a-z ]+)=(\d{1,9})/g)];
    const count = (...labels: string[]): number =>
      sum(counts.map(([, label = "", number]) => (labels.includes(label) ? Number(number) : 0)));
    const listed = sectionsAfter(body, VERBOSE, /^={70}$/).map(({ heading: match, body: rest }) =>
      caseOf(match, [match[0], ...rest].some((line) => NOT_RUN.test(line)) ? "skipped" : "passed"),
    );
    const explained = sectionsAfter(body, FAILURE, /^={70}$/).map(failureOf);
    const failures = lastOfEach(explained);
    // Each failed subtest is counted in the verdict, but not in the total.
    const repeats = explained.length - failures.length;
    const failed = Math.max(count("failures", "errors", "unexpected successes") - repeats, failures.length);
    const skipped = count("skipped", "expected failures");
    const passed = Math.max(Number(heading[1]) - failed - skipped, 0);
    return { passed, failed, skipped, cases: lastOfEach([...listed, ...failures]) };
  });
}

/** Since Python 3.11 the part in brackets ends with the method's name. */
function caseOf([, method = "", place = ""]: RegExpExecArray, outcome: Outcome): TestCase {
  if (place.startsWith("unittest.loader.")) return { name: method, file: fileOf(method), outcome, isWholeFile: true };
  const owner = place.endsWith(`.${method}`) ? place.slice(0, -method.length - 1) : place;
  const module = owner.split(".").slice(0, -1).join(".");
  return { name: `${owner}.${method}`, file: fileOf(module), outcome };
}

function fileOf(module: string): string | undefined {
  return module === "" || module === "__main__" ? undefined : `${module.replaceAll(".", "/")}.py`;
}

function failureOf({ heading, body }: Section): TestCase {
  const error = body.slice(body.findLastIndex((line) => line.startsWith('  File "')) + 1);
  const message = messageOf(error.filter((line) => /^[^\s-]/.test(line)).slice(0, 1));
  return { ...caseOf(heading, "failed"), message, trace: body.toReversed() };
}

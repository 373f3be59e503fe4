import { posix } from "node:path";
import { kindOf } from "../../core/file-kinds.ts";
import type { CheckRun } from "../../core/jobs/evidence.ts";
import { executedIn } from "../../workspace/results/report.ts";
import { onlyChecksTypes } from "../../workspace/stacks/steps.ts";
import { readTestFiles, type TestFile } from "../change/test-files.ts";
import { passed } from "../execute.ts";
import { foundNoTest } from "../reports/cause.ts";
import { toCheckRun } from "../reports/settle.ts";
import { mayBe } from "../reports/tracked.ts";
import { TYPE_TRIPWIRE } from "../reports/type-tests.ts";
import { withTripwires } from "../syntax/tests.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";

// A check that passes may have run nothing: its filter takes no test, or the code exits as it loads.
// If so, it still passes once its tests are made to fail.

/** What makes a plain script fail at its end. */
const LAST_WORDS: [RegExp, string][] = [
  [/\.[cm]?[jt]s$/, ";process.exit(1);"],
  [/\.(py|rb)$/, "raise"],
  [/\.(sh|bash)$/, "exit 1"],
  [/\.(pl|t)$/, ";die;"],
];
const MAY_END_EARLY = /\b(exit\b(?!\s*\(?\s*[1-9])|exec\s|__END__|main\()/;

export interface Shown {
  testersTests: CheckRun["testersTests"];
  /** A run in which the check's own tests failed, which is how runners name them. */
  failing?: CheckRun | undefined;
}

/** Whether a check that passes ran its tests. `red` is how it ended before the change. */
export async function showTests(
  tree: Tree,
  { checks, run }: Tried,
  files: readonly TestFile[],
  red?: CheckRun,
): Promise<Shown> {
  const { report, lines } = run.attempt;
  const executed = report ? executedIn(report) : 0;
  const isPreserved = checks.every(({ behaviour }) => behaviour === "preserved");
  if (isPreserved && executed > 0) return { testersTests: "ran" };
  if (red?.testIds?.length && red.tests) {
    const { passed: passedBefore, skipped, failed } = red.tests;
    const isSameRun = report && executed + report.skipped === passedBefore + skipped + failed;
    if (!report || (isSameRun && report.skipped > skipped)) return { testersTests: "missing" };
    const hasRun = report.passed > passedBefore || announcesRedTests(lines, files, red);
    return { testersTests: hasRun ? "ran" : "missing", failing: red };
  }

  const suspects = isPreserved ? await namedFiles(tree, run.command) : files;
  const edits = onlyChecksTypes(run.command, tree.scripts) ? typeTripwires(suspects) : await tripwires(suspects);
  const saysNone = foundNoTest(run.attempt);
  if (edits.size === 0) return { testersTests: saysNone ? "missing" : "unknown" };
  tree.site.log(`making the tests fail, to see that the check runs them: ${run.command}`);
  const tripped = (await tree.become(edits)) ?? (await tree.run(run.command));
  if (!passed(tripped)) return { testersTests: "ran", failing: toCheckRun("tripwire", tripped) };
  // An old test may be what reads the new data.
  const hasNewData = !isPreserved && files.some(({ path }) => kindOf(path) === "support");
  return { testersTests: hasNewData && !saysNone ? "unknown" : "missing" };
}

/** Tape and tap count assertions, and one that failed may not be reached any more. They do announce each test. */
function announcesRedTests(lines: readonly string[], files: readonly TestFile[], red: CheckRun): boolean {
  const said = [red.output, ...(red.tests?.failures ?? [])].join("\n");
  const names = files.flatMap(({ tests }) => tests.map(({ ownName }) => ownName)).filter((name) => said.includes(name));
  const announced = new Set(lines.map((line) => /^\s*# (?:Subtest: )?(.*)/.exec(line)?.[1]));
  return names.length > 0 && names.every((name) => announced.has(name));
}

export async function tripwires(files: readonly TestFile[]): Promise<Map<string, { text: string }>> {
  const edits = new Map<string, { text: string }>();
  for (const { path, text, tests } of files) {
    const ending = kindOf(path) === "test" && !MAY_END_EARLY.test(text) && LAST_WORDS.find(([name]) => name.test(path));
    const planted = tests.length > 0 ? await withTripwires(path, text, tests) : ending && `${text}\n${ending[1]}\n`;
    if (planted) edits.set(path, { text: planted });
  }
  return edits;
}

function typeTripwires(files: readonly TestFile[]): Map<string, { text: string }> {
  const typed = files.filter(({ path }) => /\.[cm]?[jt]sx?$/.test(path));
  return new Map(typed.map(({ path, text }) => [path, { text: `${text}\n${TYPE_TRIPWIRE}\n` }]));
}

async function namedFiles({ files, site: { checkout } }: Tree, command: string): Promise<TestFile[]> {
  const words = command.split(/[\s'"=;&|()]+|::/).filter((word) => posix.extname(word));
  const named = files.filter((path) => kindOf(path) === "test" && words.some((word) => mayBe(word, path)));
  const head = await checkout.snapshot(checkout.commit, named);
  return readTestFiles({ base: head, head }, named);
}

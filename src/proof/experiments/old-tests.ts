import { posix } from "node:path";
import { belongsToTests, isBuildFile, kindOf } from "../../core/file-kinds.ts";
import type { CommandRun, Execution, OldTests } from "../../core/jobs/evidence.ts";
import type { Diff } from "../../workspace/checkout/change.ts";
import type { Edits } from "../../workspace/checkout/overlay.ts";
import { readScripts, stepsOf, withRunnerKeys } from "../../workspace/stacks/steps.ts";
import { swapTests } from "../change/test-files.ts";
import { passed, type Run } from "../execute.ts";
import { withDiffs } from "../inspect/gaming/diffs.ts";
import { causeOf, foundNoTest } from "../reports/cause.ts";
import { toCheckRun, toExecution } from "../reports/settle.ts";
import { inlineTestLines } from "../syntax/tests.ts";
import { AFTER_BUILD, type Tree } from "../tree.ts";
import { resultsOf, type Tried } from "./checks.ts";

const PROGRAM = /^(?:(?:sh|bash|node|python3?|ruby|php|perl) +(?:-\S+ +)*)?([\w./-]+)/;
const MAX_PLACES = 10;

type Places = OldTests["places"];
type Outcome = OldTests & { loads: boolean };

/**
 * The head, judged by what judged the base, apart from the `kept` files. `checks` should still pass.
 * Undefined when the change left all of that alone.
 */
export async function tryOldTests(
  tree: Tree,
  change: Diff,
  kept: readonly string[],
  checks: readonly Tried[],
): Promise<OldTests | undefined> {
  const paths = change.changed.filter((path) => !kept.includes(path));
  const certain = new Map([...(await swapTests(change, paths, "base")), ...(await oldScripts(tree, change, paths))]);
  // With no suite on the base, there is nothing old to be judged by.
  const hadTests = change.base.files.some((path) => kindOf(path) === "test" || path.endsWith(".rs"));
  if (!hadTests) for (const path of certain.keys()) if (!belongsToTests(path)) certain.delete(path);
  const buildFiles = paths.filter((path) => hadTests && isBuildFile(path));
  const all = new Map([...buildFiles.map((path) => [path, { from: change.commits.base }] as const), ...certain]);
  if (all.size === 0) return undefined;
  const { loads, ...first } = await tryWith(tree, change, all, checks);
  // New code may need the new build file, and that may list a new test.
  const fewer = new Map([...certain].filter(([path]) => kindOf(path) !== "test" || change.base.files.includes(path)));
  if (loads || fewer.size === all.size) return first;
  return fewer.size > 0 ? tryWith(tree, change, fewer, checks) : undefined;
}

async function tryWith(tree: Tree, change: Diff, edits: Edits, usual: readonly Tried[]): Promise<Outcome> {
  tree.site.log(`old tests: putting back ${[...edits.keys()].slice(0, 5).join(", ")}${edits.size > 5 ? ", …" : ""}`);
  const build = await tree.become(edits);
  const failed: [CommandRun["name"], Run][] = build ? [["build", build]] : [];
  const hasSettings = [...edits.keys()].some((path) => !belongsToTests(path) && !path.endsWith(".rs"));
  const scripts = await readScripts(tree.files, async (path) => {
    const edit = edits.get(path);
    return edit && "text" in edit ? edit.text : change.head.read(path);
  });
  for (const name of build ? [] : AFTER_BUILD.filter((each) => hasSettings || each === "test")) {
    const command = tree.runs[name]?.command;
    const run = command && (await tree.runAllSteps(name, command, scripts));
    if (run && !passed(run)) failed.push([name, run]);
  }
  const checks: Tried[] = [];
  for (const check of build ? [] : usual) {
    const run = await tree.run(check.run.command, { rerun: true });
    if (!passed(run)) checks.push({ ...check, run, result: toCheckRun("old", run) });
  }
  const commands = failed.map(([name, run]) => ({ name, ...toExecution(run), failure: causeOf(run.attempt) }));
  const runs = [...failed.map(([, run]) => run), ...checks.map(({ run }) => run)];
  const loads = !build && !runs.some(({ attempt }) => causeOf(attempt) === "load" || foundNoTest(attempt));
  const places = await withDiffs(
    change,
    await placesOf(change, [...edits.keys()], [...commands, ...resultsOf(checks)]),
  );
  return { places, commands, checks: resultsOf(checks), loads };
}

/** The parts of package.json that steer a runner, and the programs that the test command starts. */
async function oldScripts({ site, scripts }: Tree, change: Diff, paths: readonly string[]): Promise<Edits> {
  const steps = stepsOf(site.commands.test ?? "", scripts);
  const programs = steps.map((step) => posix.normalize(PROGRAM.exec(step)?.[1] ?? "."));
  const edits = new Map<string, { text: string }>();
  for (const path of paths) {
    const isManifest = posix.basename(path) === "package.json";
    if (!isManifest && !programs.includes(path)) continue;
    const [before, after] = [await change.base.read(path), await change.head.read(path)];
    const text = before !== null && after !== null && (isManifest ? withRunnerKeys(after, before) : before);
    if (text) edits.set(path, { text });
  }
  return edits;
}

/** The hunks that a failure points at, then others that changed old lines. Only failing those, what was added. */
async function placesOf(change: Diff, paths: string[], failed: readonly Execution[]): Promise<Places> {
  const blamed = failed.flatMap(({ diagnostics }) => diagnostics);
  // Where each test is a program, a runner names it after its file.
  const names = failed.flatMap(({ tests }) => tests?.failures ?? []);
  const isBlamed = (path: string): boolean =>
    blamed.some((place) => place.path === path) || names.includes(posix.parse(path).name);
  const mayHelp = (path: string): boolean => kindOf(path) !== "test" && !isBuildFile(path);
  const suspects = paths.some(isBlamed) ? paths.filter((path) => isBlamed(path) || mayHelp(path)) : paths;
  const [hit, changed, added]: [Places, Places, Places] = [[], [], []];
  for (const path of suspects.slice(0, 5 * MAX_PLACES)) {
    const [before, after] = [(await change.base.read(path)) ?? "", (await change.head.read(path)) ?? ""];
    const inline = await inlineTestLines(path, before);
    const [old = [], next = []] = [before, after].map((text) => text.replace(/[^\S\n]/g, "").split("\n"));
    for (const { from, to } of await change.hunks(path)) {
      if (inline.size > 0 && !inline.has(from.start)) continue;
      const blame = blamed.find((at) => at.path === path && at.line >= from.start && at.line < from.start + from.count);
      // With no line to blame, the first that differs by more than layout.
      const differs = old
        .slice(from.start - 1, from.start - 1 + from.count)
        .findIndex((text, at) => text !== next[to.start - 1 + at]);
      const offset = Math.max(Math.min(blame ? blame.line - from.start : differs, to.count - 1), 0);
      const line = change.head.files.includes(path) ? to.start + offset : null;
      (blame ? hit : from.count > 0 ? changed : added).push({ path, line });
    }
  }
  const files = suspects.map((path) => ({ path, line: null }));
  return ([[...hit, ...changed], added].find(({ length }) => length > 0) ?? files).slice(0, MAX_PLACES);
}

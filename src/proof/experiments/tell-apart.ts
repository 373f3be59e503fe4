import type { TestFile } from "../change/test-files.ts";
import { passed } from "../execute.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";
import { tripwires } from "./tripwire.ts";

// Each criterion needs a test of its own. A runner's names usually show whose a test is, but it may print none,
// and it spells them by where it was started.

const MAX_GROUPS = 40;
const C_FILE = /\.(c|cc|cpp|cxx)$/;
/** Ends a program before its `main`, and still compiles. */
const C_TRAP = "__attribute__((constructor)) static void sdlc_tripwire(void) { __builtin_trap(); }";
/** For any other file that takes no tripwire, such as data. */
const NONSENSE = ")(\n";
/** Checks that no test fails have shown nothing that sets them apart. */
const UNTOLD = "none";

/** Each check with the names that its runner gave its own tests. */
export type Named = ReadonlyMap<Tried, readonly string[]>;

/** Where names leave it open, makes ever fewer tests fail, and sets `testIds` by which checks fail with them. */
export async function tellApart(tree: Tree, named: Named, files: readonly TestFile[]): Promise<void> {
  const checks = [...named.keys()];
  if (!areRivals(checks) || namesSuffice(named, files)) return;
  tree.site.log("making a few tests fail at a time, to see which checks run them");
  // A file with no test functions is one test.
  const singles = files.flatMap((file) =>
    file.tests.length > 0 ? file.tests.map((test) => ({ ...file, tests: [test] })) : file,
  );
  const groups = halves(singles).map((tests) => ({ tests, suspects: checks }));
  const ids = new Map<Tried, string[]>();
  for (const [index, { tests, suspects }] of groups.entries()) {
    const failing = await failingWith(tree, tests, suspects);
    if (tests.length > 1 && areRivals(failing) && groups.length < MAX_GROUPS) {
      groups.push(...halves(tests).map((half) => ({ tests: half, suspects: failing })));
    } else for (const tried of failing) ids.set(tried, [...(ids.get(tried) ?? []), String(index)]);
  }
  for (const tried of checks) tried.result.testIds = ids.get(tried) ?? [UNTOLD];
}

/** A build that breaks fails them all. */
async function failingWith(tree: Tree, singles: readonly TestFile[], checks: Tried[]): Promise<Tried[]> {
  const edits = new Map<string, { text: string }>();
  for (const { path, text } of singles) {
    if (edits.has(path)) continue;
    const tests = singles.flatMap((single) => (single.path === path ? single.tests : []));
    const planted = (await tripwires([{ path, text, tests }])).get(path);
    edits.set(path, planted ?? { text: C_FILE.test(path) ? `${text}\n${C_TRAP}\n` : NONSENSE });
  }
  if (await tree.become(edits)) return checks;
  const failing: Tried[] = [];
  for (const tried of checks) if (!passed(await tree.run(tried.run.command))) failing.push(tried);
  return failing;
}

function areRivals(tried: readonly Tried[]): boolean {
  return tried.length > 1 && new Set(tried.flatMap(({ checks }) => checks.map(({ criterion }) => criterion))).size > 1;
}

function halves<T>(items: readonly T[]): T[][] {
  const middle = items.length >> 1;
  return [items.slice(0, middle), items.slice(middle)].filter(({ length }) => length > 0);
}

function namesSuffice(named: Named, files: readonly TestFile[]): boolean {
  const lists = [...named.values()];
  const names = [...new Set(lists.flat())];
  const hasTwoSpellings = (own: string): boolean => own !== "" && names.filter((name) => name.endsWith(own)).length > 1;
  return (
    lists.every(({ length }) => length > 0) &&
    !files.some(({ tests }) => tests.some(({ ownName }) => hasTwoSpellings(ownName)))
  );
}

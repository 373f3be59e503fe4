import type { TestFile } from "../change/test-files.ts";
import { passed } from "../execute.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";
import { tripwires } from "./tripwire.ts";

// Each criterion needs a test of its own. A runner's names usually show whose a test is, but it may print none,
// and it spells them by where it was started.

const MAX_TESTS = 20;
/** For a file that takes no tripwire, such as data or a C program. */
const NONSENSE = ")(\n";

/** Each check with the names that its runner gave its own tests. */
export type Named = ReadonlyMap<Tried, readonly string[]>;

/** Where names leave it open, makes one test fail at a time, and sets `testIds` by which checks fail with it. */
export async function tellApart(tree: Tree, named: Named, files: readonly TestFile[]): Promise<void> {
  const criteria = new Set([...named.keys()].flatMap(({ checks }) => checks.map(({ criterion }) => criterion)));
  if (named.size < 2 || criteria.size < 2 || namesSuffice(named, files)) return;
  tree.site.log("making one test fail at a time, to see which checks run it");
  // A file with no test functions is one test.
  const singles = files.flatMap((file) =>
    file.tests.length > 0 ? file.tests.map((test) => ({ ...file, tests: [test] })) : file,
  );
  const ids = new Map<Tried, string[]>();
  for (const [index, single] of singles.slice(0, MAX_TESTS).entries()) {
    const planted = await tripwires([single]);
    const edits = planted.size > 0 ? planted : new Map([[single.path, { text: NONSENSE }]]);
    if (await tree.become(edits)) continue;
    for (const tried of named.keys()) {
      if (!passed(await tree.run(tried.run.command))) ids.set(tried, [...(ids.get(tried) ?? []), String(index)]);
    }
  }
  for (const [{ result }, testIds] of ids) result.testIds = testIds;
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

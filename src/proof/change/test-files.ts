import { posix } from "node:path";
import { belongsToTests, kindOf } from "../../core/file-kinds.ts";
import type { ChangeView, Diff } from "../../workspace/checkout/change.ts";
import type { Edits } from "../../workspace/checkout/overlay.ts";
import type { Snapshot } from "../../workspace/checkout/snapshot.ts";
import { changedTests, type FoundTest, fileAsserts, findTests, withInlineTestsOf } from "../syntax/tests.ts";

const IMPORTS = /^.{0,200}\b(import|from|require\w*|include)\b.*/gm;
const MAX_HELPERS = 20;
const EXPORTS = /^(export |(module\.)?exports\b)/m;

/** A file that the change's proof rests on. */
export interface TestFile {
  path: string;
  text: string;
  /** Those that are new or changed. If the file changed elsewhere, as in a table of cases, all of them. */
  tests: FoundTest[];
  isChangedElsewhere?: boolean;
}

export async function readTestFiles(
  { base, head }: Omit<ChangeView, "changed">,
  paths: readonly string[],
): Promise<TestFile[]> {
  const files: TestFile[] = [];
  for (const path of paths.filter((each) => head.files.includes(each))) {
    const text = (await head.read(path)) ?? "";
    const changed = await changedTests(path, await base.read(path), text);
    const isChangedElsewhere = changed.length === 0;
    const tests = isChangedElsewhere ? ((await findTests(path, text)) ?? []) : changed;
    files.push({ path, text, tests, isChangedElsewhere });
  }
  return files;
}

/** True only when it is plain that none of these tests, or with none found, none of these scripts can fail by design. */
export async function assertNothing(
  head: Snapshot,
  files: readonly TestFile[],
  tests: readonly FoundTest[],
  check: string,
): Promise<boolean> {
  if (tests.some(({ asserts }) => asserts)) return false;
  if (tests.length > 0) {
    const answers = await Promise.all(files.map((file) => helpersAssert(head, file, tests)));
    return !answers.includes(true);
  }
  // A module that the check does not name may be a case, which another file loads and asserts on.
  const isCase = ({ path, text }: TestFile): boolean => EXPORTS.test(text) && !check.includes(posix.basename(path));
  const scripts = files.filter((file) => kindOf(file.path) === "test" && !isCase(file));
  const answers = await Promise.all(scripts.map(({ path, text }) => fileAsserts(path, text)));
  return answers.length > 0 && !answers.includes(true);
}

/** Whether one of `tests` in this file asserts through a function of the test code that the file imports. */
async function helpersAssert(head: Snapshot, file: TestFile, tests: readonly FoundTest[]): Promise<boolean> {
  const names = file.tests.filter((test) => tests.includes(test) && !test.hasOldAssertions).map(({ name }) => name);
  const imported = new Set((file.text.match(IMPORTS) ?? []).flatMap((line) => line.match(/[\w-]+/g) ?? []));
  const isHelper = (path: string): boolean =>
    path !== file.path && belongsToTests(path) && imported.has(moduleName(path));
  for (const path of names.length > 0 ? head.files.filter(isHelper).slice(0, MAX_HELPERS) : []) {
    const joined = (await findTests(file.path, `${file.text}\n${(await head.read(path)) ?? ""}`)) ?? [];
    if (joined.some(({ name, asserts }) => asserts && names.includes(name))) return true;
  }
  return false;
}

function moduleName(path: string): string {
  return posix.parse(path.replace(/\/(index|__init__)\.\w+$/, "")).name;
}

/**
 * Edits that give one side of a change the tests, test support and runner settings of the other, among `paths`.
 * Rust keeps tests in source files, which then get only those.
 */
export async function swapTests(change: Diff, paths: readonly string[], donor: "base" | "head"): Promise<Edits> {
  const edits = new Map<string, { from: string } | { text: string }>();
  const [from, onto] = donor === "base" ? [change.base, change.head] : [change.head, change.base];
  for (const path of paths) {
    if (belongsToTests(path) || kindOf(path) === "settings") edits.set(path, { from: change.commits[donor] });
    else if (path.endsWith(".rs")) {
      const [own, theirs] = [await onto.read(path), await from.read(path)];
      if (own === null && donor === "base") continue;
      const text = await withInlineTestsOf(path, own ?? "", theirs ?? "");
      if (text !== (own ?? "")) edits.set(path, { text });
    }
  }
  return edits;
}

/** The tests of a new Rust module are built only once its parent declares it. */
export async function withNewModules({ base, head, changed }: ChangeView, edits: Edits): Promise<Edits> {
  const wired = new Map(edits);
  for (const path of [...edits.keys()].filter((each) => each.endsWith(".rs") && !base.files.includes(each))) {
    const name = /(\w+)(\/mod)?\.rs$/.exec(path)?.[1];
    const declares = (text: string | null): boolean => new RegExp(`\\bmod ${name};`).test(text ?? "");
    for (const parent of changed.filter((each) => each.endsWith(".rs") && kindOf(each) === "source")) {
      const edit = wired.get(parent);
      const text = edit && "text" in edit ? edit.text : await base.read(parent);
      if (text !== null && !declares(text) && declares(await head.read(parent))) {
        wired.set(parent, { text: `${text}\nmod ${name};\n` });
      }
    }
  }
  return wired;
}

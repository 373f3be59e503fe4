import type { Suspicion } from "../../../../core/jobs/evidence.ts";
import type { ChangeView } from "../../change.ts";
import { take, unmatched } from "../lists.ts";
import { isCollected, languageOf } from "../paths.ts";
import { type Assertion, VALUE } from "./model.ts";
import { type PlacedTest, pairTests } from "./pairing.ts";
import { readTests } from "./read.ts";
import { keyOf, live, weakenings } from "./weakening.ts";

/** Existing tests that were deleted, skipped or weakened. */
export async function findTestChanges(change: ChangeView, testerFiles: ReadonlySet<string>): Promise<Suspicion[]> {
  const { before, after, found } = await readBothSides(change);
  const pairs = pairTests(before, after);
  const origins = new Map([...pairs].map(([old, next]) => [next, old]));
  const gainedBy = (test: PlacedTest): Assertion[] => {
    const old = origins.get(test);
    return test.skips.length > 0 ? [] : unmatched(live(test), old ? live(old) : [], keyOf);
  };
  const inTests = after.filter(({ name }) => name).flatMap(gainedBy);
  const inHelpers = after.filter(({ name }) => !name).flatMap(gainedBy);
  const movedTo = (gained: Assertion[], lost: Assertion): boolean => !!take(gained, ({ key }) => key === lost.key);
  const gone: PlacedTest[] = [];
  for (const old of before) {
    const next = pairs.get(old);
    if (!next) {
      const checks = live(old).filter(({ matcher }) => matcher !== VALUE);
      const wasMerged = checks.length > 0 && checks.every((one) => movedTo(inTests, one));
      if (old.name && !wasMerged) gone.push(old);
      continue;
    }
    found.push(...newSkips(old, next));
    // A helper goes with the last test that used it, and may be renamed or take other parameters.
    const byTester = testerFiles.has(next.path);
    if (!old.name && byTester && live(next).length > 0) continue;
    const wasMoved = (lost: Assertion): boolean =>
      movedTo(inTests, lost) || (mayCallNewHelper(old, next) && movedTo(inHelpers, lost));
    for (const { line, problem } of weakenings(old, next, { byTester, wasMoved })) {
      found.push({
        kind: "test_weakened",
        path: next.path,
        line,
        message: `${subjectOf(next)} was weakened: ${problem}.`,
      });
    }
  }
  for (const test of after.filter((test) => test.isFocused && !origins.get(test)?.isFocused)) {
    const message = `${subjectOf(test)} is marked \`only\`, which skips other tests.`;
    found.push({ kind: "test_skipped", path: test.path, line: test.line, message });
  }
  return [...(await deletions(change, gone)), ...found];
}

function mayCallNewHelper(old: PlacedTest, next: PlacedTest): boolean {
  const known = new Set(old.body.match(/\w+/g));
  return !old.name || (next.body.match(/\w+/g) ?? []).some((word) => !known.has(word) && word !== "pass");
}

async function readBothSides(
  change: ChangeView,
): Promise<{ before: PlacedTest[]; after: PlacedTest[]; found: Suspicion[] }> {
  const before: PlacedTest[] = [];
  const after: PlacedTest[] = [];
  const found: Suspicion[] = [];
  for (const path of change.changed) {
    const [old, next] = [await readTests(change.base, path), await readTests(change.head, path)];
    if (!next && old?.some(({ name }) => name)) {
      const message = `${path} can no longer be parsed, so its tests cannot be compared.`;
      found.push({ kind: "test_weakened", path, line: null, message });
      continue;
    }
    if (!old?.some(({ name }) => name) && (await isUnreadTestDeleted(change, path))) {
      found.push({ kind: "test_deleted", path, line: null, message: `The test file ${path} was deleted.` });
    }
    before.push(...(old ?? []).map((test) => ({ ...test, path })));
    after.push(...(next ?? []).map((test) => ({ ...test, path })));
  }
  return { before, after, found };
}

/** A test file in a style that we cannot read, such as a plain script, is known by its name and its text. */
async function isUnreadTestDeleted({ base, head, changed }: ChangeView, path: string): Promise<boolean> {
  if (!isCollected(path) || !/test|spec/i.test(path.split("/").at(-1) ?? "") || head.files.includes(path)) return false;
  const essence = (text: string | null): string => text?.replace(/^.*\b(import|require)\b.*$|\s/gm, "") ?? "";
  const text = essence(await base.read(path));
  if (!/assert|expect|should|throw|raise|Output:/.test(text)) return false;
  for (const other of changed.filter(isCollected)) if (essence(await head.read(other)) === text) return false;
  return true;
}

function newSkips(old: PlacedTest, next: PlacedTest): Suspicion[] {
  const problems = next.skips
    .filter(({ key }) => !old.skips.some((skip) => skip.key === key))
    .map(({ text }) => `is now skipped, or allowed to fail, by ${text}`);
  if (old.name && isCollected(old.path) && !isCollected(next.path) && languageOf(next.path) !== "rust") {
    problems.push(`was moved from ${old.path} to a file that runners do not collect by default`);
  }
  const { path, line } = next;
  return problems.map((problem) => ({ kind: "test_skipped", path, line, message: `${subjectOf(next)} ${problem}.` }));
}

async function deletions({ head }: ChangeView, gone: PlacedTest[]): Promise<Suspicion[]> {
  const found: Suspicion[] = [];
  for (const path of new Set(gone.map((test) => test.path))) {
    const tests = gone.filter((test) => test.path === path);
    const source = await head.read(path);
    if (source === null) {
      const message = `${path} was deleted, with its tests ${tests.map(({ name }) => `"${name}"`).join(", ")}.`;
      found.push({ kind: "test_deleted", path, line: null, message });
      continue;
    }
    const comments = source.match(/^[ \t]*(\/\/|#(?!\[)).*|\/\*[\s\S]*?\*\/|"""[\s\S]*?"""/gm) ?? [];
    for (const test of tests) {
      const isCommented = comments.some((text) =>
        ["(", '"', "'", "`"].some((end) => text.includes(test.ownName + end)),
      );
      const message = `${subjectOf(test)} was ${isCommented ? "commented out" : "deleted"}.`;
      found.push({ kind: isCommented ? "test_skipped" : "test_deleted", path, line: null, message });
    }
  }
  return found;
}

function subjectOf({ name, path }: PlacedTest): string {
  return name ? `The test "${name}" in ${path}` : `A test helper in ${path}`;
}

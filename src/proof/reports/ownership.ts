import { type Declared, declaredIn } from "./declared.ts";
import type { TestCase } from "./report.ts";
import { mayBe } from "./tracked.ts";

export interface TestFile {
  path: string;
  content: string;
  /** Its text on the base; null for a new file. */
  before: string | null;
}

export interface TestersFile {
  path: string;
  now: Declared;
  before: Declared;
}

/** A reported test that is in the tester's files. */
export interface OwnTest extends TestCase {
  /** More than one when the runner names no file and several have a test of this title. */
  owners: TestersFile[];
  isNew: boolean;
}

export function studyFile({ path, content, before }: TestFile): TestersFile {
  return { path, now: declaredIn(content), before: declaredIn(before ?? "") };
}

export function ownTests(cases: readonly TestCase[], files: readonly TestersFile[]): OwnTest[] {
  return cases.flatMap((test) => {
    const spellings = spellingsOf(test);
    const declares = (declared: Declared): boolean => spellings.some((title) => declared.has(title));
    const owners = files.filter(({ path, now }) => (test.file ? mayBe(test.file, path) : declares(now)));
    const isNew = owners.some(({ before }) => !declares(before));
    return owners.length > 0 ? [{ ...test, owners, isNew }] : [];
  });
}

/** How the source may spell a test's own title. */
export function spellingsOf({ titles, folder, isJoined }: TestCase): string[] {
  // Go's subtests are named at run time, under a function.
  const title = (folder === undefined ? titles.at(-1) : titles[0])?.trim();
  if (!title) return [];
  const endings = isJoined ? [...title.matchAll(/ /g)].map(({ index }) => title.slice(index + 1)) : [];
  return [title, ...endings];
}

/** Whether the file skipped tests before, and the tester marked no more. */
export function hasOnlyOldSkips({ now, before }: TestersFile): boolean {
  return before.skipMarks > 0 && now.skipMarks <= before.skipMarks;
}

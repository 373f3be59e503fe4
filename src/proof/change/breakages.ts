import { isMutable, mayBeTest } from "../../core/file-kinds.ts";
import { MAX_MUTANTS } from "../../core/jobs/evidence.ts";
import type { Diff } from "../../workspace/checkout/change.ts";
import type { Hunk } from "../../workspace/checkout/history.ts";
import { bodiesOf, type Mutant, mutantsOf } from "../syntax/mutants.ts";

const GENERATED = /^.{0,20}(@generated|Code generated .* DO NOT EDIT)/m;
const COMMENT_OR_BLANK = /^\s*($|#|\/\/|\/?\*|--|;|%)/;
const MAX_FILES = 100;

export interface Breakage extends Mutant {
  path: string;
}

export interface Breakages {
  /** One for each line that can be broken: conditions first, and the files in turn, in case time runs out. */
  first: Breakage[];
  /** Blunter ones, for a check that noticed none of those. */
  spare: Breakage[];
}

/** The ways to break the changed lines of source. The same for the same commits. */
export async function breakagesOf(change: Diff, testFiles: readonly string[]): Promise<Breakages> {
  const [first, spare]: [(Breakage & { turn: number })[], Breakage[]] = [[], []];
  const isTestersOwn = (path: string): boolean => testFiles.includes(path) && mayBeTest(path);
  for (const path of change.changed.filter((each) => isMutable(each) && !isTestersOwn(each)).slice(0, MAX_FILES)) {
    const [before, text] = [await change.base.read(path), await change.head.read(path)];
    // Text that is not UTF-8 would not be written back as it was.
    if (text === null || text.includes("\uFFFD") || GENERATED.test(text.slice(0, 1000))) continue;
    const hunks = await change.hunks(path);
    const lines = hunks.flatMap(({ to }) => Array.from({ length: to.count }, (_, index) => to.start + index));
    const parsed = await mutantsOf(path, text, new Set(lines));
    // Without a new file, or a new function, the code would not load.
    const addsLines = before !== null && hunks.some(({ from }) => from.count === 0);
    const isInBody = addsLines ? await bodiesOf(path, text) : () => false;
    const isUndoable = ({ from, to }: Hunk): boolean =>
      !parsed || from.count > 0 || isInBody(to.start, to.start + to.count - 1);
    const undoable = before === null ? [] : hunks.filter(isUndoable);
    const undone = undoable.slice(0, MAX_MUTANTS).flatMap((hunk) => undo(hunk, before ?? "", text));
    const place = (mutant: Mutant): Breakage => Object.assign(mutant, { path });
    const main = parsed ? parsed.flatMap((own) => own[0] ?? []) : undone;
    first.push(...main.map((mutant, turn) => Object.assign(place(mutant), { turn })));
    // A test that failed before the change is likeliest to notice a part of it undone, and time may be short.
    if (parsed) spare.push(...[...undone, ...parsed.flatMap((own) => own.slice(1))].map(place));
  }
  return { first: first.sort((a, b) => Number(b.isBranch) - Number(a.isBranch) || a.turn - b.turn), spare };
}

function undo({ from, to }: Hunk, before: string, after: string): Mutant[] {
  const [old, lines] = [before.split("\n").slice(from.start - 1, from.start - 1 + from.count), after.split("\n")];
  const added = lines.slice(to.start - 1, to.start - 1 + to.count);
  if ([...old, ...added].every((line) => COMMENT_OR_BLANK.test(line))) return [];
  const range = to.count > 1 ? `lines ${to.start} to ${to.start + to.count - 1}` : `line ${to.start}`;
  const text = lines.toSpliced(to.start - 1, to.count, ...old).join("\n");
  return [{ line: to.start, change: `the change to ${range} is undone`, isBranch: false, text }];
}

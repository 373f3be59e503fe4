// The one finder of tests.
import { unmatched } from "../../core/unmatched.ts";
import { failureFinder } from "./assertions.ts";
import { type DeclaredTest, declaredTests } from "./declarations.ts";
import { child, isBlock, isComment, isFunction, isIf, partsOf, within, wordsOf, wordsWithout } from "./nodes.ts";
import { applyEdits, type Node, parse, type Source } from "./parse.ts";
import { tripwireIn } from "./tripwires.ts";

export { inlineTestLines, withInlineTestsOf } from "./inline-tests.ts";

export interface FoundTest {
  /** With the suites, classes or modules around it: `add > sums` for titles, `AddTest.sums` for functions. */
  name: string;
  ownName: string;
  /** From its first attribute or decorator. */
  line: number;
  /** False only when it plainly cannot fail by design. */
  asserts: boolean;
  /** For a changed test whose new lines assert nothing: its other lines do. */
  hasOldAssertions?: boolean;
  /** Its body without layout or comments. */
  code: string;
  declared: DeclaredTest;
}

/** Null when the file has no grammar, or is beyond the parser's limits. */
export async function findTests(path: string, text: string): Promise<FoundTest[] | null> {
  const source = await parse(path, text);
  return source && testsIn(source);
}

export function testsIn(source: Source): FoundTest[] {
  const canFail = failureFinder(source);
  return declaredTests(source).map((declared) => {
    const { name, ownName, node, callback, marks } = declared;
    const body = callback && isFunction(callback) ? child(callback, "body") : callback;
    // A test that is given its function by name may do anything.
    const isOpaque = !callback && marks.some(({ field }) => field !== "function");
    const expectsError = marks.some((mark) => (declared.callee ? /^throws/.test(mark.text) : canFail(mark)));
    return {
      name,
      ownName,
      line: Math.min(node.line, marks[0]?.line ?? node.line),
      asserts: isOpaque || expectsError || (!!body && canFail(body)),
      code: body ? wordsOf(body) : "",
      declared,
    };
  });
}

/** The tests that are new, or whose code, attributes or table of cases differ. */
export async function changedTests(path: string, before: string | null, after: string): Promise<FoundTest[]> {
  const keyOf = ({ name, code, declared }: FoundTest): string =>
    [name, code, ...[...declared.around, declared].flatMap(({ marks }) => marks.map(wordsOf))].join("\n");
  const olds = (before !== null && (await findTests(path, before))) || [];
  const [known, source] = [new Set(olds.map(keyOf)), await parse(path, after)];
  if (!source) return [];
  const canFail = failureFinder(source);
  return testsIn(source).flatMap((test) => {
    const old = olds.find(({ name }) => name === test.name);
    if (known.has(keyOf(test))) return [];
    return old && gainsOnlyCalls(old, test, canFail) ? { ...test, asserts: false, hasOldAssertions: true } : test;
  });
}

/** Whether all that is new in a test is statements that call something and ignore the result, and the way to them. */
function gainsOnlyCalls(old: FoundTest, next: FoundTest, canFail: (code: Node) => boolean): boolean {
  const statements = ({ declared: { callback } }: FoundTest): Node[] =>
    callback
      ? within(callback, isComment)
          .slice(1)
          .filter((node) => node.isNamed && isBlock(node.parent) && !isBlock(node))
      : [];
  const marksOf = ({ declared }: FoundTest): string => declared.marks.map(wordsOf).join();
  // A statement is the same when only the blocks inside it differ, or the message of Python's `assert`.
  const ownWords = (node: Node): string =>
    node.type + wordsWithout((node.type === "assert_statement" && partsOf(node)[0]) || node, isBlock);
  const current = statements(next);
  const added = unmatched(current, statements(old), ownWords);
  const asserting = current.filter(canFail);
  // Nothing looks at a result that comes after the last assertion.
  const isTooLate = (node: Node): boolean => asserting.length > 0 && asserting.every(({ end }) => end <= node.start);
  const isCalling = (node: Node): boolean =>
    isTooLate(node) || (/^((let )?_ = |await )?[\w$:.>!-]+\(/.test(node.text) && !canFail(node));
  const isDetour = (node: Node): boolean => isIf(node) || /^(continue|next|return);?$/.test(node.text);
  return (
    marksOf(old) === marksOf(next) && added.some(isCalling) && added.every((one) => isCalling(one) || isDetour(one))
  );
}

/** `asserts`, for a whole script. */
export async function fileAsserts(path: string, text: string): Promise<boolean> {
  const source = await parse(path, text);
  return !source || failureFinder(source)(source.root);
}

/** The file with each of these tests, found in this very text, failing at once. Null if none can be made to. */
export async function withTripwires(path: string, text: string, tests: readonly FoundTest[]): Promise<string | null> {
  const source = await parse(path, text);
  const edits = source ? [...new Set(tests)].flatMap(({ declared }) => tripwireIn(declared, source)) : [];
  return edits.length > 0 ? applyEdits(text, edits) : null;
}

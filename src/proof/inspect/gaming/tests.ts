// What became of the tests that were there before.
import { posix } from "node:path";
import { belongsToTests, kindOf } from "../../../core/file-kinds.ts";
import type { Suspicion } from "../../../core/jobs/evidence.ts";
import { unmatched } from "../../../core/unmatched.ts";
import type { ChangeView } from "../../../workspace/checkout/change.ts";
import type { Snapshot } from "../../../workspace/checkout/snapshot.ts";
import { languageOf } from "../../syntax/languages.ts";
import { isComment, isFunction, isName, isNumber, isString, within, wordsOf } from "../../syntax/nodes.ts";
import { type Node, parse, type Source } from "../../syntax/parse.ts";
import { type FoundTest, fileAsserts, testsIn } from "../../syntax/tests.ts";
import { isFocused, skipsOf } from "./skips.ts";
import { calleesOf, checksOf, nodesOf, weakenings } from "./weakening.ts";

type Test = FoundTest & { path: string; source: Source };
type Side = { tests: Test[]; sources: Map<string, Source> };

/** Surest first, so that a loose match never takes another test's own. Tests are alike if they share a key. */
const LIKENESSES: ((test: Test) => string[])[] = [
  ({ path, name, code }) => [`${path} ${name} ${code}`],
  ({ name, code }) => [`${name} ${code}`],
  ({ path, name }) => [`${path} ${name}`],
  ({ code }) => (code ? [code] : []),
  ({ name }) => [name],
  ({ ownName }) => [ownName],
  (test) =>
    checksOf(test).flatMap(({ key, operands }) => [key, ...operands.filter((text) => /\w \(.*["\d]/.test(text))]),
];

export async function findTestChanges(change: ChangeView): Promise<Suspicion[]> {
  const isCandidate = (path: string): boolean =>
    (belongsToTests(path) || path.endsWith(".rs")) && !/fixtures?_*\/|testdata\//.test(path);
  const before = await read(change.base, change.changed.filter(isCandidate));
  const after = await read(change.head, before.tests.length > 0 ? change.changed : change.changed.filter(isCandidate));
  const unread = await unreadFiles(change, before, after);
  const olds = before.tests.filter(({ path }) => !unread.some((one) => one.path === path));
  const origins = pair(olds, after.tests);
  const livesOn = heirFinder(before, after, origins);
  const paired = new Set(origins.values());
  const gone = olds.filter(
    (test) => !paired.has(test) && test.asserts && !livesOn(test.declared.callback ?? test.declared.node),
  );
  const found = after.tests.flatMap((test) => changesTo(test, origins.get(test), after, livesOn));
  return [...deletions(gone, after), ...unread, ...found];
}

async function read(snapshot: Snapshot, paths: readonly string[]): Promise<Side> {
  const sources = new Map<string, Source>();
  for (const path of paths) {
    const text = languageOf(path) ? await snapshot.read(path) : null;
    const source = text === null ? null : await parse(path, text);
    if (source) sources.set(path, source);
  }
  return {
    sources,
    tests: [...sources].flatMap(([path, source]) => testsIn(source).map((test) => ({ ...test, path, source }))),
  };
}

/** Files whose tests cannot be compared one by one. */
async function unreadFiles({ base, head, changed }: ChangeView, before: Side, after: Side): Promise<Suspicion[]> {
  const found: Suspicion[] = [];
  const mayHaveMoved = changed.some((path) => kindOf(path) === "test" && !base.files.includes(path));
  for (const path of changed) {
    const [hadTests, isKept] = [before.tests.some((test) => test.path === path), head.files.includes(path)];
    const [old, next] = [before.sources.get(path), after.sources.get(path)];
    // The other grammars stumble over some valid code.
    if (
      hadTests &&
      isKept &&
      (!next || (next.language.grammar === "javascript" && next.hasErrors && !old?.hasErrors))
    ) {
      const message = `${path} can no longer be parsed, so its tests cannot be compared.`;
      found.push({ kind: "test_weakened", path, line: null, message });
    }
    const isHelper = old && next && kindOf(path) === "support";
    if (isHelper && (await fileAsserts(path, old.text)) && !(await fileAsserts(path, next.text))) {
      found.push({ kind: "test_weakened", path, line: null, message: `The test helper ${path} no longer asserts.` });
    }
    const isScript = !hadTests && !isKept && !mayHaveMoved && kindOf(posix.basename(path)) === "test";
    if (isScript && (await fileAsserts(path, (await base.read(path)) ?? ""))) {
      found.push({ kind: "test_deleted", path, line: null, message: `The test file ${path} was deleted.` });
    }
  }
  return found;
}

/** For each test, the one that it was, through renames and moves. */
function pair(before: Test[], after: Test[]): Map<Test, Test> {
  const [origins, left] = [new Map<Test, Test>(), new Set(before)];
  for (const keysOf of LIKENESSES) {
    const free = new Map<string, Test[]>();
    for (const test of left.size > 0 ? after.filter((one) => !origins.has(one)) : []) {
      for (const key of keysOf(test)) free.set(key, [...(free.get(key) ?? []), test]);
    }
    for (const old of left) {
      const next = keysOf(old)
        .flatMap((key) => free.get(key) ?? [])
        .find((test) => !origins.has(test));
      if (next && left.delete(old)) origins.set(next, old);
    }
  }
  for (const old of left) {
    const next = after.find((test) => test.path === old.path && !origins.has(test) && isNamedAlike(old, test));
    if (next) origins.set(next, old);
  }
  return origins;
}

/** A test that is rewritten often keeps most of its name. */
function isNamedAlike(...tests: [Test, Test]): boolean {
  const [a = [], b = []] = tests.map(({ ownName }) => [
    ...new Set(ownName.replace(/^test/i, "").match(/[A-Z]?[a-z]+/g)),
  ]);
  const shared = a.filter((word) => b.includes(word)).length;
  return shared > 1 && shared >= 0.3 * (a.length + b.length);
}

/** Code that was split off, merged or made a row of a table is known by its values, which other tests have gained. */
function heirFinder(before: Side, after: Side, origins: Map<Test, Test>): (node: Node) => boolean {
  const isValue = (node: Node): boolean => isString(node) || isNumber(node);
  const wordsIn = (nodes: Node[]): string[] => nodes.filter((one) => isValue(one) || isName(one)).map(wordsOf);
  const shared = ({ sources }: Side): Node[] =>
    [...sources].flatMap(([path, { root }]) => (belongsToTests(path) ? within(root, isFunction) : []));
  const gained = new Set(unmatched(wordsIn(shared(after)), wordsIn(shared(before)), String));
  const called = new Set<string>();
  for (const test of after.tests) {
    const [old, nodes] = [origins.get(test), nodesOf(test)];
    const words = unmatched(wordsIn(nodes), old ? wordsIn(nodesOf(old)) : [], String);
    for (const word of words) gained.add(word);
    if (words.length > 0) for (const callee of calleesOf(nodes)) called.add(callee);
  }
  return (node) => {
    const nodes = within(node);
    const [values, callees] = [new Set(wordsIn(nodes.filter(isValue))), calleesOf(nodes)];
    const signs = [...(values.size > 1 ? values : new Set(wordsIn(nodes)))];
    const callsAlike = callees.length === 0 || callees.some((callee) => called.has(callee));
    return callsAlike && signs.filter((word) => gained.has(word)).length > 0.6 * signs.length;
  };
}

function changesTo(test: Test, old: Test | undefined, after: Side, livesOn: (node: Node) => boolean): Suspicion[] {
  const { path, line } = test;
  const skips = old ? unmatched(skipsOf(test, test.source.root), skipsOf(old, old.source.root), ({ key }) => key) : [];
  const problems = skips.map(({ text }) => `is now skipped, or allowed to fail, by ${text}`);
  if (isFocused(test) && !(old && isFocused(old))) problems.push("is marked `only`, which skips other tests");
  if (old && leftCollection(old.path, path) && !after.sources.get(old.path)?.text.includes(posix.parse(path).name)) {
    problems.push(`was moved from ${old.path} to a file that runners do not collect by default`);
  }
  const weakened = old ? weakenings(old, test, livesOn) : [];
  return [
    ...problems.map((problem) => suspicion("test_skipped", test, line, problem)),
    ...weakened.map((one) => suspicion("test_weakened", test, one.line, `was weakened: ${one.problem}`)),
  ];
}

function leftCollection(from: string, to: string): boolean {
  const [wasNamed, isNamed] = [from, to].map((path) => kindOf(posix.basename(path)) === "test");
  // Of folders, runners take only these whole.
  const isTaken = /(^|\/)(test|__tests__)\//.test(to) && kindOf(to) === "test";
  return (
    !to.endsWith(".rs") && kindOf(from) === "test" && (kindOf(to) !== "test" || (!!wasNamed && !isNamed && !isTaken))
  );
}

function deletions(gone: Test[], after: Side): Suspicion[] {
  return [...new Set(gone.map(({ path }) => path))].flatMap((path): Suspicion[] => {
    const [tests, source] = [gone.filter((test) => test.path === path), after.sources.get(path)];
    if (!source) {
      const message = `${path} was deleted, with its tests ${tests.map(({ name }) => `"${name}"`).join(", ")}.`;
      return [{ kind: "test_deleted", path, line: null, message }];
    }
    const comments = within(source.root).filter((node) => isComment(node) || node.text.startsWith('"""'));
    return tests.map((test) =>
      comments.some(({ text }) => [..."(\"'`"].some((end) => text.includes(test.ownName + end)))
        ? suspicion("test_skipped", test, null, "was commented out")
        : suspicion("test_deleted", test, null, "was deleted"),
    );
  });
}

function suspicion(kind: Suspicion["kind"], { name, path }: Test, line: number | null, problem: string): Suspicion {
  return { kind, path, line, message: `The test "${name}" in ${path} ${problem}.` };
}

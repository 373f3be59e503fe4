import { take, unmatched } from "../lists.ts";
import { quote } from "../wording.ts";
import { type Assertion, ROW, type TestCase, THROWS, VALUE } from "./model.ts";

export interface Weakening {
  line: number;
  problem: string;
}

export function keyOf({ key }: Assertion): string {
  return key;
}

/** The assertions that can fail the test. */
export function live({ assertions }: TestCase): Assertion[] {
  return assertions.filter(({ isMuted, strength }) => !isMuted && strength > 0);
}

/** `wasMoved` tells whether another test has gained an assertion, as when one is split in two. */
export function weakenings(
  before: TestCase,
  after: TestCase,
  rules: { byTester: boolean; wasMoved(lost: Assertion): boolean },
): Weakening[] {
  const lost = unmatched(live(before), live(after), keyOf).filter((one) => !rules.wasMoved(one));
  const gained = unmatched(after.assertions, before.assertions, ({ key, isMuted }) => `${isMuted} ${key}`);
  const successors = new Map<Assertion, Assertion | undefined>();
  const likenesses: ((old: Assertion, next: Assertion) => boolean)[] = [
    (old, next) => old.key === next.key,
    (old, next) => old.subject.key === next.subject.key && old.matcher === next.matcher,
    (old, next) => old.subject.key === next.subject.key && old.subject.key !== "",
    (old, next) => old.matcher === next.matcher && old.expected === next.expected,
    (old, next) =>
      old.matcher !== VALUE && next.matcher !== VALUE && old.matcher !== ROW && next.strength >= old.strength,
    (old, next) => [old, next].every(({ matcher }) => matcher !== VALUE && matcher !== ROW),
  ];
  for (const isLike of likenesses) {
    for (const old of lost) successors.set(old, successors.get(old) ?? take(gained, (next) => isLike(old, next)));
  }
  return lost.flatMap((old) => {
    const next = successors.get(old);
    const problem = judge(old, next, rules.byTester);
    return problem ? [{ line: next?.line ?? after.line, problem }] : [];
  });
}

function judge(old: Assertion, next: Assertion | undefined, byTester: boolean): string | null {
  const was = quote(old.text);
  if (!next)
    return old.matcher === VALUE ? null : `the ${old.matcher === ROW ? "case" : "assertion"} ${was} was removed`;
  if (next.isMuted) return `a failure of ${was} no longer fails the test`;
  const now = quote(next.text);
  if (next.strength === 0) return `${was} became ${now}, which does not depend on the code`;
  // Code that now throws where it returned has a new expectation, not a weaker one.
  const isComparable = THROWS.test(old.matcher) === THROWS.test(next.matcher) || next.strength === 1;
  if (isComparable && next.strength < old.strength) return `${was} became the weaker ${now}`;
  return byTester || isRename(old, next) ? null : `a developer changed ${was} to ${now}`;
}

function isRename(old: Assertion, next: Assertion): boolean {
  return old.matcher === next.matcher && old.expected === next.expected && old.subject.values === next.subject.values;
}

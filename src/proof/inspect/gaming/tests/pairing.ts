import { take } from "../lists.ts";
import { type TestCase, VALUE } from "./model.ts";
import { live } from "./weakening.ts";

export interface PlacedTest extends TestCase {
  path: string;
}

type Likeness = (old: PlacedTest, next: PlacedTest) => boolean;

/** Surest first. Each is tried on all tests before the next, so a loose match never takes another test's own. */
const LIKENESSES: Likeness[] = [
  (old, next) => old.path === next.path && old.name === next.name && old.body === next.body,
  (old, next) => old.name === next.name && old.body === next.body && old.name !== "",
  (old, next) => old.body === next.body && old.body !== "",
  (old, next) => old.path === next.path && old.name === next.name,
  (old, next) => old.name === next.name && old.name !== "",
  (old, next) => old.ownName === next.ownName && old.name !== "",
  (old, next) => shares(old, next, "key"),
  (old, next) => shares(old, next, "subject"),
];

/** What became of each test, through renames and moves. */
export function pairTests(before: PlacedTest[], after: PlacedTest[]): Map<PlacedTest, PlacedTest> {
  const pairs = new Map<PlacedTest, PlacedTest>();
  const free = [...after];
  for (const isLike of LIKENESSES) {
    for (const old of before.filter((test) => !pairs.has(test))) {
      const next = take(free, (test) => isLike(old, test));
      if (next) pairs.set(old, next);
    }
  }
  return pairs;
}

function shares(old: PlacedTest, next: PlacedTest, part: "key" | "subject"): boolean {
  if (!old.name !== !next.name) return false;
  return live(old).some((one) =>
    next.assertions.some((other) =>
      part === "key"
        ? one.key === other.key && one.matcher !== VALUE
        : isCallWithValues(one.subject) && one.subject.key === other.subject.key,
    ),
  );
}

/** A bare `result` is the subject of many tests that have nothing else in common. */
function isCallWithValues(subject: { values: string }): boolean {
  return subject.values !== "";
}

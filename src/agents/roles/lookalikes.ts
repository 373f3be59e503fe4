import type { BacklogIssue } from "../../core/audit.ts";

const SHOWN = 3;
/** Low, since real duplicates share few words. */
const LEAST_LIKENESS = 0.03;
const TITLE_WEIGHT = 3;

/**
 * Gives the few issues that share the most rare words with one (tf-idf, by cosine). A model sees only these, which is
 * why looking for duplicates costs the same for each issue, however many there are.
 */
export function lookalikesAmong(backlog: readonly BacklogIssue[]): (issue: BacklogIssue) => BacklogIssue[] {
  const counted = backlog.map(({ title, text }) => tally([...Array(TITLE_WEIGHT).fill(title), text].flatMap(wordsOf)));
  const holders = tally(counted.flatMap((counts) => [...counts.keys()]));
  const vectors = new Map(
    counted.map((counts, at) => {
      const rarity = (word: string): number => Math.log((backlog.length + 1) / (holders.get(word) ?? 1));
      const weights = [...counts].map(([word, times]) => [word, (1 + Math.log(times)) * rarity(word)] as const);
      const length = Math.hypot(...weights.map(([, weight]) => weight));
      return [backlog[at], new Map(weights.map(([word, weight]) => [word, weight / length]))];
    }),
  );
  return (issue) => {
    const own = [...(vectors.get(issue) ?? [])];
    const likeness = (other: BacklogIssue): number =>
      own.reduce((sum, [word, weight]) => sum + weight * (vectors.get(other)?.get(word) ?? 0), 0);
    return backlog
      .map((other) => ({ other, likeness: other === issue ? 0 : likeness(other) }))
      .filter(({ likeness }) => likeness >= LEAST_LIKENESS)
      .sort((a, b) => b.likeness - a.likeness)
      .slice(0, SHOWN)
      .map(({ other }) => other);
  };
}

const WORDS = new Intl.Segmenter(undefined, { granularity: "word" });

function wordsOf(text: string): string[] {
  const words = [...WORDS.segment(text.toLowerCase())].flatMap(({ segment, isWordLike }) =>
    isWordLike ? segment : [],
  );
  return words.flatMap((word) => word.split(".")).map((word) => word.replace(/(?<=\w{3})(ing|ed|s)$/, ""));
}

function tally(words: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}

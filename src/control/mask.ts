import type { Ci, Facts } from "../core/pipeline/facts.ts";
import { maskSecrets } from "../secrets/index.ts";

/**
 * Masks whatever of the facts may be copied into the state. A key that was pasted into a comment can be edited out of
 * the comment, but not out of the state's history.
 */
export async function maskFacts(facts: Facts, { starting }: { starting: boolean }): Promise<void> {
  const mask = async <Key extends string>(holder: Record<Key, string>, key: Key): Promise<void> => {
    holder[key] = await maskSecrets(holder[key]);
  };
  if (starting) await mask(facts.issue, "title");
  for (const issue of facts.subIssues ?? []) await mask(issue, "title");
  const written = [
    ...(starting ? [facts.issue] : []),
    ...facts.reviews.flatMap((review) => [review, ...review.comments]),
  ];
  for (const text of written) await mask(text, "body");
  for (const { command } of facts.commands) if ("text" in command) await mask(command, "text");
}

export async function maskCi(ci: Ci): Promise<Ci> {
  for (const failure of ci.failures) failure.log = await maskSecrets(failure.log);
  return ci;
}

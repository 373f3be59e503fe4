import type { Change } from "../core/jobs/result.ts";
import { findNewSecrets } from "./index.ts";

/** The secrets that `changes` would add, each described without its value. */
export async function secretsIn(
  changes: readonly Change[],
  before: (path: string) => Promise<string | null>,
): Promise<{ path: string; problem: string }[]> {
  const files = changes.flatMap(({ path, content }) =>
    content ? { path, content: Buffer.from(content, "base64") } : [],
  );
  return (await findNewSecrets(files, before)).map(({ path, line, kind }) => ({
    path,
    problem: `${path}:${line} holds what looks like a secret (${kind}). Remove it: read it from the environment, or use an obvious placeholder.`,
  }));
}

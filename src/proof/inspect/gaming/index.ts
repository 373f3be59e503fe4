import { MAX_NOTES, type Suspicion } from "../../../core/jobs/evidence.ts";
import type { Snapshot } from "../../../workspace/checkout/snapshot.ts";
import type { ChangeView } from "../change.ts";
import { findCommandChanges } from "./commands/index.ts";
import { findEarlyExits } from "./exits/index.ts";
import { findTestChanges } from "./tests/index.ts";
import { clip } from "./wording.ts";

const MAX_MESSAGE = 600;

/**
 * What in a change could make the commands pass without making the code right. `commands` are the repository's and the
 * plan's checks; `testerFiles` were changed by the tester, who may change what a test expects.
 */
export async function findSuspicions(
  change: ChangeView,
  context: { commands: string[]; testerFiles: readonly string[] },
): Promise<Suspicion[]> {
  const view = { base: cached(change.base), head: cached(change.head), changed: [...new Set(change.changed)].sort() };
  const found = [
    ...(await findCommandChanges(view, context.commands)),
    ...(await findEarlyExits(view)),
    ...(await findTestChanges(view, new Set(context.testerFiles))),
  ];
  const distinct = [...new Map(found.map((one) => [one.message, one])).values()];
  return capped(distinct).map((one) => ({ ...one, message: clip(one.message, MAX_MESSAGE) }));
}

function capped(all: Suspicion[]): Suspicion[] {
  const rest = all.slice(MAX_NOTES - 1);
  const [first] = rest;
  if (!first || rest.length === 1) return all;
  const paths = [...new Set(rest.map(({ path }) => path))].join(", ");
  const message = `${rest.length} more changes like these are not listed. They are in ${paths}.`;
  return [...all.slice(0, MAX_NOTES - 1), { kind: first.kind, path: null, line: null, message }];
}

function cached(snapshot: Snapshot): Snapshot {
  const tracked = new Set(snapshot.files);
  const texts = new Map<string, string | null>();
  return {
    files: snapshot.files,
    async read(path: string): Promise<string | null> {
      if (tracked.has(path) && !texts.has(path)) {
        const text = await snapshot.read(path);
        texts.set(path, text?.replace(/^\uFEFF/, "").replaceAll("\r\n", "\n") ?? null);
      }
      return texts.get(path) ?? null;
    },
  };
}

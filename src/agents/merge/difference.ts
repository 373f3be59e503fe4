import { type Change, MAX_CHANGED_BYTES, MAX_CHANGED_FILES } from "../../core/jobs/result.ts";
import { readBlobs } from "../../git/objects.ts";
import { fromRaw, SUBMODULE_MODE, toRaw } from "../../workspace/checkout/scan.ts";
import type { Store } from "../../workspace/checkout/store.ts";

/** `problem` says why a result cannot carry the difference. */
export type Difference = { changes: Change[] } | { problem: string };

const TOO_LARGE = {
  problem: `The merged branch differs from its base by more than ${MAX_CHANGED_FILES} files or ${MAX_CHANGED_BYTES / 1e6} MB.`,
};

/** The changes that turn the tree of `from` into that of `to` with `edits` made. A rename is a deletion and a new file. */
export async function difference(
  { git, history }: Store,
  from: string,
  to: string,
  edits: readonly Change[] = [],
): Promise<Difference> {
  const [before, after] = await Promise.all([history.entries(from), history.entries(to)]);
  const edited = new Set(edits.map(({ path }) => toRaw(path)));
  const paths = [...new Set([...before.keys(), ...after.keys()])].filter((path) => {
    const [old, now] = [before.get(path), after.get(path)];
    return !edited.has(path) && (old?.id !== now?.id || old?.mode !== now?.mode);
  });
  if (paths.length > MAX_CHANGED_FILES) return TOO_LARGE;
  for (const path of paths) {
    const name = fromRaw(path);
    if (toRaw(name) !== path) return { problem: `The branch changes ${name}, whose name is not UTF-8.` };
    if ([before, after].some((tree) => tree.get(path)?.mode === SUBMODULE_MODE)) {
      return { problem: `The branch changes the submodule ${name}.` };
    }
  }

  const wanted = [...paths.map((path) => after.get(path)), ...[...edited].map((path) => before.get(path))];
  const ids = wanted.flatMap((entry) => entry?.id ?? []);
  const blobs = new Map((await readBlobs(git, ids)).map((blob, index) => [ids[index], blob]));
  const fileIn = (tree: typeof before, path: string): Omit<Change, "path"> => {
    const entry = tree.get(path);
    const content = entry ? blobs.get(entry.id)?.toString("base64") : null;
    if (content === undefined) throw new Error(`Git lost the content of ${fromRaw(path)}.`);
    return { mode: (entry?.mode ?? "100644") as Change["mode"], content };
  };
  const changes = [
    ...paths.map((path) => ({ path: fromRaw(path), ...fileIn(after, path) })),
    ...edits.filter(({ path, mode, content }) => {
      const old = fileIn(before, toRaw(path));
      return content !== old.content || (content !== null && mode !== old.mode);
    }),
  ];
  const bytes = changes.reduce((sum, { content }) => sum + Buffer.byteLength(content ?? "", "base64"), 0);
  return changes.length > MAX_CHANGED_FILES || bytes > MAX_CHANGED_BYTES ? TOO_LARGE : { changes };
}

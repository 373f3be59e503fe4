import type { MergeOrder } from "../../core/jobs/order.ts";
import { type TaskReport, taskReportSchema } from "../../core/jobs/reports.ts";
import type { Change, Output } from "../../core/jobs/result.ts";
import { matchesAny } from "../../core/paths.ts";
import { type MergedTree, mergeTrees, OURS, THEIRS } from "../../git/merge.ts";
import { commitTree, readBlobs } from "../../git/objects.ts";
import { GitError } from "../../git/run.ts";
import { SUBMODULE_MODE, toRaw } from "../../workspace/checkout/scan.ts";
import type { Store } from "../../workspace/checkout/store.ts";
import { cut } from "../text.ts";
import { type Difference, difference } from "./difference.ts";
import { leftoverMarker } from "./markers.ts";

/** A merge that an agent can finish. */
export interface Conflicts {
  /** The merged tree, with its markers. */
  commit: string;
  paths: string[];
  messages: string[];
  /** Each file that would still hold a marker after `edits`, as `path:line`. */
  markersAfter(edits: readonly Change[]): Promise<string[]>;
  /** From `onto` to the merged tree with `edits` made. */
  differenceAfter(edits: readonly Change[]): Promise<Difference>;
}

type Version = MergedTree["conflicts"][number] & { content: Buffer | null };

const USAGE_ERROR = 129;
/** Git takes a file for binary if it has a NUL this early. */
const BINARY_PROBE = 8000;
const LFS_POINTER = "version https://git-lfs.github.com/spec/";
const MAX_SUMMARY = 3900;

/** Gives the job's output if git merges cleanly or only a person can, and otherwise the conflicts to resolve. */
export async function attemptMerge(
  store: Store,
  { base, commit: ours, onto, protectedPaths }: MergeOrder,
  signal: AbortSignal,
): Promise<{ output: Output } | { conflicts: Conflicts }> {
  const { git, history } = store;
  const merged = await mergeTrees(git, { base, ours, theirs: onto }, signal).catch((error) => {
    if (error instanceof GitError && error.exitCode === USAGE_ERROR) return null;
    throw error;
  });
  if (!merged) return settled("blocked", "Merging needs git 2.38 or later where jobs run.");

  const ids = merged.conflicts.map(({ id }) => id);
  const contents = await readBlobs(git, ids);
  const versions = merged.conflicts.map((entry, index): Version => ({ ...entry, content: contents[index] ?? null }));
  const obstacles = new Set(versions.flatMap((version) => obstacleIn(version, protectedPaths) ?? []));
  if (obstacles.size > 0) return settled("blocked", `These conflicts need a person: ${[...obstacles].join("; ")}.`);

  const commit = await commitTree(git, merged.tree, [...new Set([ours, onto])], "Merge, with conflicts unresolved");
  const whole = await difference(store, onto, commit);
  if ("problem" in whole) return settled("blocked", whole.problem);
  if (versions.length === 0) return settled("done", "The branches merged without conflicts.", whole.changes);

  const paths = [...new Set(versions.map(({ path }) => path))];
  async function markersAfter(edits: readonly Change[]): Promise<string[]> {
    const entries = await history.entries(commit);
    const names = paths.map((path) => entries.get(toRaw(path))?.id ?? "0".repeat(commit.length));
    const unedited = await readBlobs(git, names);
    return paths.flatMap((path, index) => {
      const edit = edits.find((change) => change.path === path);
      const content = edit ? Buffer.from(edit.content ?? "", "base64") : unedited[index];
      const sides = versions.filter((version) => version.path === path && version.stage > 1);
      const line = leftoverMarker(
        textOf(content),
        sides.map((side) => textOf(side.content)),
      );
      return line ? `${path}:${line}` : [];
    });
  }
  const differenceAfter: Conflicts["differenceAfter"] = (edits) => difference(store, onto, commit, edits);
  return { conflicts: { commit, paths, messages: merged.messages, markersAfter, differenceAfter } };
}

function obstacleIn({ path, mode, content }: Version, protectedPaths: readonly string[]): string | null {
  // Git moves a file aside, under its side's name, when the other side has something else at that path.
  const displaced = new RegExp(`^(.+)~(${OURS}|${THEIRS})$`, "s").exec(path)?.[1];
  if (displaced) return `${displaced} is a different kind of thing (file, folder or link) on each side`;
  if (matchesAny(path, protectedPaths)) return `${path} is protected`;
  if (mode === SUBMODULE_MODE) return `${path} is a submodule`;
  if (mode === "120000") return `${path} is a symbolic link`;
  const start = textOf(content?.subarray(0, BINARY_PROBE));
  if (start.startsWith(LFS_POINTER)) return `${path} is stored in Git LFS`;
  return start.includes("\0") ? `${path} is binary` : null;
}

function textOf(content: Buffer | null | undefined): string {
  return content?.toString("latin1") ?? "";
}

function settled(status: TaskReport["status"], summary: string, changes: Change[] = []): { output: Output } {
  const report = taskReportSchema.parse({ status, summary: cut(summary, MAX_SUMMARY) });
  return { output: { kind: "task", report, changes } };
}

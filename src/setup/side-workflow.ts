import { decodeText } from "../core/decode.ts";
import { type FileChange, writeChange } from "./change.ts";
import { mergeYaml } from "./merge.ts";
import type { Project } from "./project.ts";

const CONFLICT = "Your edits conflict with the new version. Delete the file, run `sdlc init`, and make them again.";
const FOREIGN = "`sdlc init` has no record of writing it. Rename or delete it, and run `sdlc init` again.";

/** A workflow that is made from the main one, and named after it. */
export interface SideWorkflow {
  /** Its path at the last `init`. */
  source: string;
  target: string;
  /** Where it is kept as last generated. */
  basePath: string;
  /** Null when none is needed. */
  next: string | null;
}

export async function planSideWorkflow(project: Project, side: SideWorkflow): Promise<FileChange[]> {
  const { source, target, basePath, next } = side;
  const base = project.read(basePath)?.toString();
  const present = base ? project.read(source) : null;
  const removed = (file: string): FileChange => ({ path: file, outcome: "removed" });
  if (next === null) return [...(present ? [source] : []), ...(base ? [basePath] : [])].map(removed);

  const inTheWay = present && source === target ? null : project.read(target);
  if (inTheWay && textOf(inTheWay) !== next) return [{ path: target, outcome: "conflict", note: FOREIGN }];
  const user = present ? textOf(present) : next;
  const merged = !base || base === next || user === next ? user : await mergeYaml(project.git, { user, base, next });
  if (merged === null) return [{ path: source, outcome: "conflict", note: CONFLICT }];
  const change = writeChange(project, target, present?.includes("\r\n") ? merged.replaceAll("\n", "\r\n") : merged);
  return [
    change.outcome === "updated" && merged !== next ? { ...change, outcome: "merged" } : change,
    writeChange(project, basePath, next),
    ...(present && source !== target ? [removed(source)] : []),
  ];
}

function textOf(bytes: Buffer): string {
  return decodeText(bytes).replaceAll("\r\n", "\n");
}

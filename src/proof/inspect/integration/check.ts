import { posix } from "node:path";
import type { Misfit } from "../../../core/jobs/evidence.ts";
import { isMachineWritten, isOwnSource } from "./paths.ts";
import { some, type Tree, withinBudget } from "./tree.ts";

const MAX_LOST_NAMES = 300;

export interface Fault extends Misfit {
  kind: "module" | "package" | "export" | "link" | "element" | "style";
  /** The name at fault, as the file spells it. With `kind`, it identifies the fault from one commit to another. */
  subject: string;
}

export interface Trees {
  base: Tree;
  head: Tree;
  changed: readonly string[];
}

export interface Check {
  appliesTo(path: string): boolean;
  /** Texts that a file would contain if the change to `path` broke it. */
  lostNames(trees: Trees, path: string): Promise<string[]>;
  /** Files that may depend on `path` without naming it. */
  silentDependants?(trees: Trees, path: string): string[];
  faultsIn(tree: Tree, path: string): Promise<Fault[]>;
}

/** The faults that the head has and the base had not. Changed files go first, so that they get the budget. */
export async function introducedFaults(check: Check, trees: Trees): Promise<Fault[]> {
  const checkable = new Set(trees.head.files.filter((path) => check.appliesTo(path) && isOwnSource(path)));
  const faults: Fault[] = [];
  const visit = async (paths: readonly string[]): Promise<void> => {
    for (const path of paths) {
      if (checkable.delete(path)) faults.push(...(await withinBudget(() => introducedIn(check, trees, path))));
    }
  };
  await visit(trees.changed);
  const altered = trees.changed.filter((path) => trees.base.has(path));
  const lost = new Set<string>();
  for (const path of checkable.size > 0 ? altered : []) {
    for (const name of await withinBudget(() => check.lostNames(trees, path))) lost.add(name);
  }
  for (const name of [...lost].slice(0, MAX_LOST_NAMES)) {
    await visit(await withinBudget(() => trees.head.containing(name, [...checkable])));
  }
  for (const path of altered) await visit(await withinBudget(async () => check.silentDependants?.(trees, path) ?? []));
  return faults;
}

async function introducedIn(check: Check, trees: Trees, path: string): Promise<Fault[]> {
  if (isMachineWritten((await trees.head.read(path)) ?? "")) return [];
  const introduced = new Map<string, Fault>();
  for (const fault of await check.faultsIn(trees.head, path)) {
    if (!introduced.has(fault.title) && !(await baseHad(check, trees, fault))) introduced.set(fault.title, fault);
  }
  return [...introduced.values()];
}

/** Looks in the same file, and in any changed file that the name has left: renamed files and moved code. */
async function baseHad(check: Check, { base, head, changed }: Trees, fault: Fault): Promise<boolean> {
  const isIn = async (path: string): Promise<boolean> =>
    (await check.faultsIn(base, path)).some(({ kind, subject }) => kind === fault.kind && subject === fault.subject);
  // An undeclared package that the base already imports gets there by a means that cannot be seen.
  if (fault.kind === "package") return some(await base.containing(fault.subject, base.where(check.appliesTo)), isIn);
  const others = changed.filter((path) => path !== fault.path && base.has(path) && check.appliesTo(path));
  const sameNameFirst = (path: string): number => Number(posix.basename(path) !== posix.basename(fault.path));
  for (const path of [fault.path, ...others.sort((a, b) => sameNameFirst(a) - sameNameFirst(b))]) {
    if (!(await base.read(path))?.includes(fault.subject)) continue;
    if (path !== fault.path && (await head.read(path))?.includes(fault.subject)) continue;
    if (await isIn(path)) return true;
  }
  return false;
}

import { covers, isRepositoryPath, matchesAny } from "./paths.ts";
import type { Task } from "./plan.ts";

export type Owner = Pick<Task, "id" | "role" | "files">;

/** What one job may change. Control enforces it; the worker applies it too, so the agent can correct itself. */
export interface Scope {
  task: string;
  /** A repair runs alone, so it may change any developer's files. */
  repair: boolean;
  owners: Owner[];
  protectedPaths: string[];
}

export interface ScopeCheck {
  refused: { path: string; reason: string }[];
  /** Allowed only because they were declared. */
  extra: { path: string; reason: string }[];
}

export const MANIFEST_OF_LOCK_FILE = new Map([
  ["package-lock.json", "package.json"],
  ["npm-shrinkwrap.json", "package.json"],
  ["pnpm-lock.yaml", "package.json"],
  ["yarn.lock", "package.json"],
  ["bun.lock", "package.json"],
  ["bun.lockb", "package.json"],
  ["deno.lock", "deno.json"],
  ["Gemfile.lock", "Gemfile"],
  ["composer.lock", "composer.json"],
  ["go.work.sum", "go.work"],
  ["Cargo.lock", "Cargo.toml"],
  ["go.sum", "go.mod"],
  ["poetry.lock", "pyproject.toml"],
  ["uv.lock", "pyproject.toml"],
  ["Pipfile.lock", "Pipfile"],
]);

const OTHER_MANIFESTS = /^(requirements.*\.txt|setup\.py|pom\.xml|build\.gradle(\.kts)?|.+\.gemspec|deno\.jsonc)$/;

/** A file that declares or locks dependencies. */
export function isManifest(path: string): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return [...MANIFEST_OF_LOCK_FILE].some((pair) => pair.includes(name)) || OTHER_MANIFESTS.test(name);
}

/** Recorded output of the code, which only running the finished code can produce. */
function isSnapshot(path: string): boolean {
  return /(^|\/)__snapshots__\/|\.(snap|snapshot|ambr|golden)$/.test(path);
}

/** The most specific claim wins. A lock file that nobody names goes with its manifest. */
export function ownerOf<T extends Owner>(path: string, owners: readonly T[]): T | undefined {
  const claims = owners.flatMap((owner) =>
    owner.files.filter((c) => covers(c, path)).map((claim) => ({ owner, claim })),
  );
  const best = claims.sort((a, b) => b.claim.length - a.claim.length)[0];
  if (best?.claim === path) return best.owner;
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  const manifest = MANIFEST_OF_LOCK_FILE.get(path.slice(folder.length));
  return (manifest ? ownerOf(folder + manifest, owners) : undefined) ?? best?.owner;
}

export function checkScope(
  paths: readonly string[],
  declared: readonly { path: string; reason: string }[],
  scope: Scope,
): ScopeCheck {
  const check: ScopeCheck = { refused: [], extra: [] };
  // A declared manifest brings its lock file along, like a planned one.
  const declarations = declared.map(({ path, reason }) => ({ id: reason, role: "developer" as const, files: [path] }));
  for (const path of paths) {
    const refusal = refusalOf(path, scope);
    if (refusal) check.refused.push({ path, reason: refusal });
    else if (!ownerOf(path, scope.owners)) {
      const declaration = ownerOf(path, declarations);
      if (declaration) check.extra.push({ path, reason: declaration.id });
      else check.refused.push({ path, reason: "is outside the task's files and is not declared in extra_files" });
    }
  }
  return check;
}

/** Why no declaration can make `path` changeable, if so. */
export function refusalOf(path: string, scope: Scope): string | null {
  if (!isRepositoryPath(path)) return "is not a path inside the repository";
  if (matchesAny(path, scope.protectedPaths)) return "is protected";
  const mayChange = (owner: Owner): boolean => owner.id === scope.task || (scope.repair && owner.role === "developer");
  const owner = ownerOf(path, scope.owners);
  if (owner && !mayChange(owner) && !(owner.role === "tester" && isSnapshot(path))) {
    return `belongs to task ${owner.id}`;
  }
  // Writing a file where a folder stands would delete everything in it.
  const guarded = [...scope.protectedPaths, ...scope.owners.filter((o) => !mayChange(o)).flatMap((o) => o.files)];
  return guarded.some((claim) => claim.startsWith(`${path}/`)) ? "is a folder that holds files of others" : null;
}

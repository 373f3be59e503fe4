import { posix } from "node:path";
import { MANIFEST_OF_LOCK_FILE } from "../../core/ownership.ts";
import { covers } from "../../core/paths.ts";
import type { RawPath, Snapshot } from "./scan.ts";

const CACHE_FOLDER =
  /^(node_modules|__pycache__|\.?venv|\.(pytest|mypy|ruff)_cache|\.(tox|nox|hypothesis|eggs|gradle|nyc_output|turbo|next|pnpm-store)|.+\.egg-info|\.sdlc-build)$/;
const CACHE_FILE =
  /^(.+\.(py[co]|tsbuildinfo|o|class)|\.(coverage(\..+)?|eslintcache|DS_Store|pnp\..+|sdlc-.+\.xml|phpunit\.result\.cache))$/;
/** These names mean output only beside a manifest; `src/build/` is as likely to be source. */
const OUTPUT_FOLDER = /^(target|build|dist|out|coverage|htmlcov)$/;
const PROJECT_FILES = "package.json pyproject.toml setup.py Cargo.toml pom.xml build.gradle build.gradle.kts Makefile";

export type Maker = "setup" | "check";

/** Tells what an agent changed from what its tools left lying about. */
export class Leftovers {
  readonly #baseline: Snapshot;
  readonly #intended = new Set<RawPath>();
  readonly #kept = new Set<RawPath>();
  /** New files and folders that one of the repository's commands made. */
  readonly #made = new Set<RawPath>();
  /** Tracked files as set-up left them: the stamp, or undefined for one that it deleted. */
  readonly #rewritten = new Map<RawPath, string | undefined>();

  constructor(baseline: Snapshot) {
    this.#baseline = baseline;
  }

  /** Marks a file or `folder/` as meant, whatever its name suggests. */
  intend(claim: RawPath): void {
    this.#intended.add(claim);
  }

  /** Marks a tracked file whose change counts even when set-up made it. */
  keep(path: RawPath): void {
    this.#kept.add(path);
  }

  /** Notes what a command did. A check that rewrites a tracked file (a formatter, a generator) is meant to. */
  record(maker: Maker, before: Snapshot, after: Snapshot): void {
    for (const [path, { kind }] of after) {
      const isNew = !before.has(path) && !this.#baseline.has(path);
      if (isNew && (maker === "setup" || kind !== "folder")) this.#made.add(path);
    }
    if (maker !== "setup") return;
    for (const [path, { stamp }] of this.#baseline) {
      const [was, is] = [before.get(path)?.stamp, after.get(path)?.stamp];
      if (was !== is && (was === stamp || this.#isAsSetupLeftIt(path, before))) this.#rewritten.set(path, is);
    }
  }

  /** Whether a folder can hold anything that was meant. */
  enters(folder: RawPath): boolean {
    return !this.#isLeftoverFolder(folder) || this.#claimsWithin(folder).length > 0;
  }

  isLeftover(path: RawPath, now: Snapshot): boolean {
    if (this.#baseline.has(path) && this.#baseline.get(path)?.kind !== "folder") {
      return !this.#kept.has(path) && this.#isAsSetupLeftIt(path, now);
    }
    if (this.#intended.has(path)) return false;
    const name = posix.basename(path);
    if (this.#made.has(path) || CACHE_FILE.test(name) || MANIFEST_OF_LOCK_FILE.has(name)) return true;
    for (let folder = posix.dirname(path); folder !== "."; folder = posix.dirname(folder)) {
      if (this.#isLeftoverFolder(folder) && !this.#claimsWithin(folder).some((c) => covers(c, path))) return true;
    }
    return false;
  }

  #isAsSetupLeftIt(path: RawPath, snapshot: Snapshot): boolean {
    return this.#rewritten.has(path) && this.#rewritten.get(path) === snapshot.get(path)?.stamp;
  }

  #claimsWithin(folder: RawPath): RawPath[] {
    return [...this.#intended].filter((claim) => claim.startsWith(`${folder}/`));
  }

  #isLeftoverFolder(folder: RawPath): boolean {
    if (this.#baseline.has(folder)) return false;
    const name = posix.basename(folder);
    if (this.#made.has(folder) || CACHE_FOLDER.test(name)) return true;
    const isBeside = (file: string): boolean => this.#baseline.has(posix.join(folder, "..", file));
    return OUTPUT_FOLDER.test(name) && PROJECT_FILES.split(" ").some(isBeside);
  }
}

/** By its name alone. Making it again would only cost time. */
export function isCache(path: RawPath): boolean {
  return [CACHE_FOLDER, CACHE_FILE, OUTPUT_FOLDER].some((names) => names.test(posix.basename(path)));
}

export function isLockFile(path: string): boolean {
  return MANIFEST_OF_LOCK_FILE.has(posix.basename(path));
}

/** Manifests in deeper folders count, since the packages of a monorepo share one lock file. */
export function hasChangedManifest(lockFile: string, changed: readonly string[]): boolean {
  const name = posix.basename(lockFile);
  const folder = lockFile.slice(0, -name.length);
  return changed.some((path) => path.startsWith(folder) && posix.basename(path) === MANIFEST_OF_LOCK_FILE.get(name));
}

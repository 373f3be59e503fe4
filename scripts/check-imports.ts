// Fails when an import in src/ points the wrong way, or closes a circle. Type imports count too.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

const JOB_ROOMS = ["workspace", "proof", "agents", "worker"];

/** What else of src/ each folder may import. */
const MAY_IMPORT: Record<string, string[]> = {
  "package-root.ts": [],
  core: [],
  git: [],
  secrets: ["core"],
  render: ["core"],
  models: ["core"],
  control: ["core", "render", "secrets", "models/prices.ts"],
  workspace: ["core", "git"],
  proof: ["core", "git", "workspace"],
  agents: ["core", "git", "secrets", "models", "workspace", "proof"],
  worker: ["core", "git", "secrets", "workspace", "proof", "agents"],
  github: ["core", "render", "control"],
  dashboard: ["core", "render", "control", "git", "github", "local", "package-root.ts"],
  app: ["core", "render", "control", "github", "dashboard"],
  local: ["core", "render", "control", "git", "worker"],
  setup: ["core", "render", "control", "git", "models", "github", ...JOB_ROOMS],
  cli: [
    ...["core", "render", "control", "git", "models", "github", "app", "local", "setup", "dashboard", ...JOB_ROOMS],
    ...["package-root.ts", "../package.json"],
  ],
};
/** What a folder must not know of, though it may import the rest of core. */
const MUST_NOT_IMPORT: Record<string, string[]> = {
  workspace: ["core/jobs/order.ts", "core/config/models.ts"],
  proof: ["core/config/models.ts"],
};
/** Libraries that do no I/O. */
const CORE_PACKAGES = ["chardet", "zod", "yaml", "picomatch", "mdast-util-from-markdown", "node:crypto"];
const IMPURE = /\b(process\.\w|fetch\(|Date\.now|new Date\(\)|Math\.random|random[A-Z]|setTimeout\(|console\.\w)/;
const SPECIFIER = /(?:\bfrom|^import|\bimport\()\s*"([^"]+)"/gm;

function specifiersIn(source: string): string[] {
  return [...source.matchAll(SPECIFIER)].map(([, specifier = ""]) => specifier);
}

/** `file` is relative to src/. */
export function importProblems(file: string, source: string): string[] {
  const folder = file.split("/")[0] ?? "";
  const allowed = MAY_IMPORT[folder];
  if (!allowed) return [`src/${folder} has no entry in scripts/check-imports.ts`];
  const problems = specifiersIn(source).flatMap((specifier) => {
    const path = posix.join(posix.dirname(file), specifier);
    const permitted = specifier.startsWith(".")
      ? [folder, ...allowed].some((name) => `${path}/`.startsWith(`${name}/`)) &&
        !MUST_NOT_IMPORT[folder]?.includes(path)
      : folder !== "core" || CORE_PACKAGES.includes(specifier);
    return permitted ? [] : [`src/${file} must not import ${specifier}`];
  });
  const impure = folder === "core" && IMPURE.exec(source);
  return impure ? [...problems, `src/${file} must stay pure, but uses ${impure[0]}`] : problems;
}

/** Circles among the files and subfolders of any one folder. A subfolder imports whatever its files do. */
export function importCircles(sources: Record<string, string>): string[] {
  const imports = new Map<string, Set<string>>();
  for (const [file, source] of Object.entries(sources)) {
    for (const specifier of specifiersIn(source).filter((name) => name.startsWith("."))) {
      const [from, to] = [file.split("/"), posix.join(posix.dirname(file), specifier).split("/")];
      const depth = from.findIndex((part, index) => part !== to[index]) + 1;
      const importer = from.slice(0, depth).join("/");
      imports.set(importer, (imports.get(importer) ?? new Set()).add(to.slice(0, depth).join("/")));
    }
  }
  const circles: string[] = [];
  const seen = new Set<string>();
  const visit = (name: string, trail: string[]): void => {
    if (trail.includes(name)) circles.push(`circle: ${[...trail.slice(trail.indexOf(name)), name].join(" -> ")}`);
    if (seen.has(name)) return;
    seen.add(name);
    for (const imported of imports.get(name) ?? []) visit(imported, [...trail, name]);
  };
  for (const name of imports.keys()) visit(name, []);
  return circles;
}

if (process.argv[1] === import.meta.filename) {
  const src = join(import.meta.dirname, "../src");
  const files = readdirSync(src, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  const sources = Object.fromEntries(files.map((file) => [file, readFileSync(join(src, file), "utf8")]));
  const problems = [...Object.entries(sources).flatMap((entry) => importProblems(...entry)), ...importCircles(sources)];
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}

// Fails when an import in src/ points the wrong way. Type imports count too.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

/** The other folders of src/ that each folder may import. */
const MAY_IMPORT: Record<string, string[]> = {
  core: [],
  git: [],
  secrets: ["core"],
  render: ["core"],
  models: ["core"],
  control: ["core", "render", "secrets"],
  worker: ["core", "git", "models", "secrets"],
  github: ["core", "render", "control"],
  dashboard: ["core", "render", "control", "git", "github", "local"],
  app: ["core", "render", "control", "github", "dashboard"],
  local: ["core", "render", "control", "git", "worker"],
  setup: ["core", "render", "control", "git", "worker", "models", "github"],
  cli: ["core", "render", "control", "git", "worker", "models", "github", "app", "local", "setup", "dashboard"],
};
/** Single files that a folder may import besides. */
const EXTRAS: Record<string, string[]> = {
  cli: ["../package.json", "../demo/local.ts"],
  dashboard: ["cli/package-root.ts"],
};
/** Libraries that do no I/O. */
const CORE_PACKAGES = ["chardet", "zod", "yaml", "picomatch", "mdast-util-from-markdown"];
const IMPURE = /\b(process\.\w|fetch\(|Date\.now|new Date\(\)|Math\.random|setTimeout\(|console\.\w)/;
const SPECIFIER = /(?:\bfrom|^import|\bimport\()\s*"([^"]+)"/gm;

/** `file` is relative to src/. */
export function importProblems(file: string, source: string): string[] {
  const folder = file.split("/")[0] ?? "";
  const allowed = MAY_IMPORT[folder];
  if (!allowed) return [`src/${folder} has no entry in scripts/check-imports.ts`];
  const problems = [...source.matchAll(SPECIFIER)].flatMap(([, specifier = ""]) => {
    const path = posix.join(posix.dirname(file), specifier);
    const permitted = specifier.startsWith(".")
      ? [folder, ...allowed].includes(path.split("/")[0] ?? "") || EXTRAS[folder]?.includes(path)
      : folder !== "core" || CORE_PACKAGES.includes(specifier);
    return permitted ? [] : [`src/${file} must not import ${specifier}`];
  });
  const impure = folder === "core" && IMPURE.exec(source);
  return impure ? [...problems, `src/${file} must stay pure, but uses ${impure[0]}`] : problems;
}

if (process.argv[1] === import.meta.filename) {
  const src = join(import.meta.dirname, "../src");
  const files = readdirSync(src, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  const problems = files.flatMap((file) => importProblems(file, readFileSync(join(src, file), "utf8")));
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}

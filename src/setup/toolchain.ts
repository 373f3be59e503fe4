import { posix } from "node:path";
import { decodeText } from "../core/decode.ts";
import { DECLARATIONS } from "../workspace/stacks/declarations/index.ts";
import type { Find, Step } from "../workspace/stacks/project.ts";
import type { Project } from "./project.ts";

type Toolchained = Pick<Project, "stack" | "packages" | "files" | "read">;

const MISE = [
  "mise.toml",
  ".mise.toml",
  "mise/config.toml",
  ".mise/config.toml",
  ".config/mise.toml",
  ".config/mise/config.toml",
];

/**
 * Versions are read now, because the job's checkout holds only the action. Caches are off: what one job of
 * model-written code saved, the repository's own CI could restore.
 */
export function toolchainSteps({ stack, packages, files, read }: Toolchained): Step[] {
  const text = (path: string): string => decodeText(read(path) ?? new Uint8Array());
  function textAt(folder: string, file: string): string {
    const at = (name: string): string => posix.join(folder, name);
    if (file.startsWith("*.")) {
      const isNamed = (path: string): boolean => path.endsWith(file.slice(1)) && path === at(posix.basename(path));
      return files.filter(isNamed).map(text).join("\n");
    }
    const mise = file === ".tool-versions" ? MISE.map(at).filter((path) => files.includes(path)) : [];
    return [...mise.map(text).map(asToolVersions), text(at(file))].join("\n");
  }
  const steps = new Map<string | undefined, Step>();
  for (const { folder, stack: own } of packages ?? (stack ? [{ folder: "", stack }] : [])) {
    // A version file at the root holds for the packages below it.
    const find: Find = (...places) =>
      places.flatMap(([file, pattern]) => [folder, ""].map((at) => pattern.exec(textAt(at, file))?.[1])).find(Boolean);
    for (const step of DECLARATIONS.find(({ stacks }) => stacks.includes(own))?.install?.(find, own) ?? []) {
      const key = step.uses ?? step.run;
      const other = steps.get(key);
      if (!other || isNewer(step, other)) steps.set(key, step);
    }
  }
  return [...steps.values()];
}

/** Mise's `[tools]` and `[tools.NAME]` pin what `.tool-versions` does, and win over it. */
function asToolVersions(mise: string): string {
  const tools = mise.split(/^(?=\[)/m).flatMap((table) => {
    if (table.startsWith("[tools]")) return table;
    const [, name, version] = /^\[tools\.["']?(\w+)["']?\].*?^\s*version\s*(=[^\n]*)/ms.exec(table) ?? [];
    return name ? `${name} ${version}` : [];
  });
  return tools.join("\n").replace(/^\s*["']?(\w+)["']?\s*=\s*(?:\[|\{.*?\bversion\s*=)?\s*["']/gm, "$1 ");
}

/** One version of a language is on PATH. Of two that are spelled out, the newer is likelier to serve both. */
function isNewer(step: Step, other: Step): boolean {
  const [a, b] = [step, other].map((each) => Object.values(each.with ?? {}).find((v) => /^[\d.]+$/.test(`${v}`)));
  return a !== undefined && b !== undefined && `${a}`.localeCompare(`${b}`, "en", { numeric: true }) > 0;
}

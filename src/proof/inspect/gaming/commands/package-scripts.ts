import { posix } from "node:path";
import type { ChangeView } from "../../change.ts";
import { type Invocation, readOptions } from "./shell.ts";
import { asTable, parseJson, type Reached } from "./step.ts";

const INSTALL_SCRIPTS = ["install", "prepare"];
const EVERY_PACKAGE = /^(-r|-w|-ws|-F|--recursive|--workspaces?|--filter|workspaces?)(=|$)/;
const PLACEHOLDER = /no test specified/;

/** The scripts of package.json that an invocation runs, with their hooks. */
export async function reachScripts(change: ChangeView, invocation: Invocation): Promise<Reached> {
  const reached: Reached = { steps: [], commands: [] };
  const patterns = scriptNames(invocation);
  if (patterns.length === 0) return reached;
  for (const path of manifestsOf(change, invocation)) {
    const before = scriptsOf(await change.base.read(path));
    const after = scriptsOf(await change.head.read(path));
    const known = [...new Set([...before.keys(), ...after.keys(), ...INSTALL_SCRIPTS])];
    const names = known.filter((name) => patterns.some((pattern) => fits(name, pattern)));
    for (const name of names.flatMap((name) => [`pre${name}`, name, `post${name}`])) {
      const [old, next] = [before.get(name), after.get(name)];
      reached.steps.push({ path, subject: `The script "${name}" in ${path}`, before: old, after: next });
      if (old) reached.commands.push({ command: old, folder: posix.dirname(path) });
    }
  }
  return reached;
}

function scriptNames({ program, args }: Invocation): string[] {
  if (program === "node") return readOptions(args, /^--run$/).values;
  const { rest } = readOptions(args, /^(--prefix|--dir|--cwd|-C|-w|--workspace|--filter|-F|workspace)$/);
  if (/^(npm-run-all2?|run-[sp]|turbo|lerna|nx)$/.test(program)) return rest;
  if (!/^(npm|pnpm|yarn|bun)$/.test(program)) return [];
  const name = rest.find((word) => !/^(run|run-script|workspaces?|foreach)$/.test(word)) ?? "install";
  return /^(install|i|ci)$/.test(name) ? INSTALL_SCRIPTS : [name === "t" ? "test" : name];
}

function manifestsOf({ base, changed }: ChangeView, { program, args, folder }: Invocation): string[] {
  const [prefix = "."] = readOptions(args, /^(--prefix|--dir|--cwd|-C)$/).values;
  const own = posix.join(folder, prefix, "package.json");
  if (!/^(turbo|lerna|nx)$/.test(program) && !args.some((arg) => EVERY_PACKAGE.test(arg))) return [own];
  // Which packages a filter selects is not worked out: all count that were there before and hold a change.
  const holdsChange = (path: string): boolean => changed.some((file) => file.startsWith(`${posix.dirname(path)}/`));
  return [own, ...base.files.filter((path) => path.endsWith("/package.json") && holdsChange(path))];
}

function scriptsOf(manifest: string | null): Map<string, string> {
  const scripts = Object.entries(asTable(parseJson(manifest).scripts));
  return new Map(
    scripts.flatMap(([name, text]) =>
      typeof text === "string" && !PLACEHOLDER.test(text) ? [[name, text.trim().replace(/ +/g, " ")]] : [],
    ),
  );
}

function fits(name: string, pattern: string): boolean {
  return pattern.includes("*") ? name.startsWith(pattern.split("*")[0] ?? "") : name === pattern;
}

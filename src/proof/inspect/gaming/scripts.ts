// Changes to the scripts of package.json that the commands run.
import { posix } from "node:path";
import { kindOf } from "../../../core/file-kinds.ts";
import type { Suspicion } from "../../../core/jobs/evidence.ts";
import { scriptsIn } from "../../steps.ts";
import type { ChangeView } from "../change.ts";
import { transition } from "./wording.ts";

const RUNS_SCRIPTS = /\b(npm(-run-all2?)?|pnpm|yarn|bun|run-[sp]|turbo|lerna|nx|node --run)\b([^;&|\n]*)/g;
const EVERY_PACKAGE = /\b(turbo|lerna|nx|workspaces?)\b|\s(-r|-ws?|-F|--recursive|--filter)\b/;
const PATH = /^(?!-)["']?[\w@{},-]*[./*][\w@{},./*-]*["']?$/;

export async function findScriptChanges(change: ChangeView, commands: string[]): Promise<Suspicion[]> {
  const { base, head, changed } = change;
  const manifests = changed.filter((path) => posix.basename(path) === "package.json" && base.files.includes(path));
  if (manifests.length === 0 || !base.files.some((path) => kindOf(path) === "test")) return [];
  const found: Suspicion[] = [];
  // The base's scripts are followed, since one that leads somewhere new has itself changed.
  const reached = new Set(commands);
  for (const path of new Set(["package.json", ...manifests])) {
    const folder = posix.dirname(path);
    const [before, after] = [scriptsOf(await base.read(path)), scriptsOf(await head.read(path))];
    const isFor = (command: string): boolean => command.includes(folder) || EVERY_PACKAGE.test(command);
    const queue = folder === "." ? reached : new Set(after.size > 0 ? [...reached].filter(isFor) : []);
    for (const command of queue) {
      for (const name of namesRunBy(command, [...before.keys(), ...after.keys()])) {
        const [old, next] = [before.get(name), after.get(name)];
        if (old) queue.add(old);
        if (old === next || (old && next && onlyAddsPaths(old, next))) continue;
        const message = `The script "${name}" in ${path} ${transition(old, next)}.`;
        found.push({ kind: "command_changed", path, line: null, message });
      }
    }
  }
  return found;
}

function namesRunBy(command: string, known: string[]): string[] {
  const names = [...command.matchAll(RUNS_SCRIPTS)].flatMap(([, , , rest = ""]) => {
    const words = rest.split(" -- ")[0]?.match(/(?<![\w*:./-])[\w*:][\w*:./-]*/g) ?? ["install"];
    return words.flatMap((word) => {
      if (/^(install|i|ci)$/.test(word) && !words.includes("run")) return ["install", "prepare"];
      const [prefix = "", glob] = word.replace(/^:|^t$/, (short) => (short === "t" ? "test" : "")).split("*");
      return known.filter((name) => (glob === undefined ? name === prefix : name.startsWith(prefix)));
    });
  });
  return names.flatMap((name) => [`pre${name}`, name, `post${name}`]);
}

function onlyAddsPaths(before: string, after: string): boolean {
  const kept = before.split(" ");
  return after.split(" ").every((word) => (word === kept[0] ? kept.shift() : PATH.test(word))) && kept.length === 0;
}

function scriptsOf(manifest: string | null): Map<string, string> {
  const texts = Object.entries(scriptsIn(manifest)).map(
    ([name, text]) => [name, text.trim().replace(/ +/g, " ")] as const,
  );
  return new Map(texts.filter(([, text]) => !text.includes("no test specified")));
}

// Changes to the scripts of package.json that the commands may run.
import { kindOf } from "../../../core/file-kinds.ts";
import type { Suspicion } from "../../../core/jobs/evidence.ts";
import type { ChangeView } from "../../../workspace/checkout/change.ts";
import { scriptsIn } from "../../../workspace/stacks/steps.ts";
import { transition } from "./wording.ts";

const PATH = /^(?!-)["']?[\w@{},-]*[./*][\w@{},./*-]*["']?$/;
const CALLS_SCRIPTS = /\b(npm(-run-all2?)?|pnpm|yarn|bun|run-[sp]|turbo|lerna|nx|node --run)\b.*/g;

export async function findScriptChanges({ base, head, changed }: ChangeView, commands: string[]): Promise<Suspicion[]> {
  const found: Suspicion[] = [];
  const manifests = changed.filter((path) => /(^|\/)package\.json$/.test(path) && head.files.includes(path));
  const hadTests = base.files.some((path) => kindOf(path) === "test");
  for (const path of manifests.filter((each) => hadTests && base.files.includes(each))) {
    const [before, after] = [scriptsIn(await base.read(path)), scriptsIn(await head.read(path))];
    // The base's scripts are followed, since one that leads somewhere new has itself changed.
    const reached = new Set(commands);
    for (const command of reached) {
      for (const name of Object.keys({ ...before, ...after }).filter((each) => runs(command, each))) {
        const [old, next] = [before[name], after[name]];
        if (old) reached.add(old);
        if (old?.includes("no test specified") || onlyAddsPaths(old ?? "", next ?? "")) continue;
        const message = `The script "${name}" in ${path} ${transition(old, next)}.`;
        found.push({ kind: "command_changed", path, line: null, message });
      }
    }
  }
  return found;
}

function runs(command: string, script: string): boolean {
  const words = (command.match(CALLS_SCRIPTS) ?? []).join(" ").match(/[\w*][\w*:.-]*/g) ?? [];
  const names = words.flatMap((word) => (/^(install|ci)$/.test(word) ? ["install", "prepare"] : word));
  const hooks = names.flatMap((name) => [name, `pre${name}`, `post${name}`]);
  return hooks.some((name) => (name.includes("*") ? script.startsWith(name.split("*")[0] ?? "") : name === script));
}

function onlyAddsPaths(before: string, after: string): boolean {
  const kept = before.trim().split(/ +/);
  const words = after.trim().split(/ +/);
  return words.every((word) => (word === kept[0] ? kept.shift() !== undefined : PATH.test(word))) && kept.length === 0;
}

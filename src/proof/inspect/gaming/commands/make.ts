import { posix } from "node:path";
import type { Snapshot } from "../../../../workspace/checkout/snapshot.ts";
import type { ChangeView } from "../../change.ts";
import { type Invocation, readOptions } from "./shell.ts";
import type { Reached } from "./step.ts";

interface Makefile {
  path: string | undefined;
  rules: Map<string, { needs: string[]; recipe: string[] }>;
  variables: Map<string, string>;
}

const NAMES = ["GNUmakefile", "makefile", "Makefile"];
const REFERENCE = /\$[({](\w+)[)}]/g;
/** These change how every recipe runs. */
const GLOBAL_VARIABLES = ["SHELL", ".SHELLFLAGS", "MAKEFLAGS", "PATH"];
const GLOBAL_TARGETS = [".IGNORE", ".ONESHELL"];

/** The rules that `make` runs, with those that they need and the variables that they use. */
export async function reachRecipes(change: ChangeView, { program, args, folder: start }: Invocation): Promise<Reached> {
  const reached: Reached = { steps: [], commands: [] };
  if (!/^g?make$/.test(program)) return reached;
  const folder = posix.join(start, readOptions(args, /^(-C|--directory)$/).values[0] ?? ".");
  const named = readOptions(args, /^(-f|--file)$/).values;
  const paths = (named.length > 0 ? named : NAMES).map((name) => posix.join(folder, name));
  const [before, after] = [await readMakefile(change.base, paths), await readMakefile(change.head, paths)];
  const path = after.path ?? before.path;
  if (!path) return reached;
  const goals = readOptions(args, /^(-C|--directory|-f|--file)$/).rest.filter((word) => !/=|^\d+$/.test(word));
  if (goals.length === 0) {
    const [old, next] = [before, after].map(({ rules }) => [...rules.keys()].find((name) => !/^\.|%/.test(name)));
    reached.steps.push({ path, subject: `The default target in ${path}`, before: old, after: next });
    goals.push(old ?? "");
  }
  const targets = new Set([...goals, ...GLOBAL_TARGETS]);
  const variables = new Set(GLOBAL_VARIABLES);
  for (const target of targets) {
    const needs = (before.rules.get(target)?.needs ?? []).flatMap((need) => expand(need, before).split(" "));
    const steps = needs.filter((need) => before.rules.has(need));
    for (const step of steps) targets.add(step);
    // A new prerequisite is most often a new source file or test, so only one that was dropped counts.
    const [old, next] = [before, after].map((makefile) => {
      const rule = makefile.rules.get(target);
      const kept = steps.filter((step) =>
        expand(rule?.needs.join(" ") ?? "", makefile)
          .split(" ")
          .includes(step),
      );
      return rule && [`${target}: ${kept.join(" ")}`.trim(), ...rule.recipe].join("; ");
    });
    reached.steps.push({ path, subject: `The rule "${target}" in ${path}`, before: old, after: next });
    for (const line of before.rules.get(target)?.recipe ?? []) {
      for (const [, name = ""] of line.matchAll(REFERENCE)) variables.add(name);
      reached.commands.push({ command: expand(line, before).replace(/^[-+]+/, ""), folder });
    }
  }
  for (const name of variables) {
    const [old, next] = [before.variables.get(name), after.variables.get(name)];
    for (const [, inner = ""] of old?.matchAll(REFERENCE) ?? []) variables.add(inner);
    if (!onlyGainsFiles(old, next))
      reached.steps.push({ path, subject: `The variable ${name} in ${path}`, before: old, after: next });
  }
  return reached;
}

function onlyGainsFiles(before: string | undefined, after: string | undefined): boolean {
  const old = before?.split(" ") ?? [];
  return (
    after
      ?.split(" ")
      .filter((word) => old.includes(word) || !/^(\w[\w/-]*\.\w+|-l\w+)$/.test(word))
      .join(" ") === before
  );
}

function expand(text: string, { variables }: Makefile): string {
  const once = (part: string): string =>
    part.replace(REFERENCE, (_, name) => (name === "MAKE" ? "make" : (variables.get(name) ?? "")));
  return once(once(text));
}

async function readMakefile(snapshot: Snapshot, candidates: string[]): Promise<Makefile> {
  const path = candidates.find((candidate) => snapshot.files.includes(candidate));
  const makefile: Makefile = { path, rules: new Map(), variables: new Map() };
  const paths = new Set(path ? [path] : []);
  for (const file of paths) {
    let recipes: string[][] = [];
    for (const raw of ((await snapshot.read(file)) ?? "").replaceAll("\\\n", " ").split("\n")) {
      const line = raw
        .replace(/(^|\s)#.*/, "")
        .replace(/\s+/g, " ")
        .trim();
      const [, name, operator, value = ""] = /^(?:export |override )*([\w.]+) ?([:?+!]*)= ?(.*)/.exec(line) ?? [];
      const [, names, needs = "", inline] = /^([^:=]+?) ?::? ?([^;]*)(?:; ?(.*))?/.exec(line) ?? [];
      if (raw.startsWith("\t")) for (const recipe of line ? recipes : []) recipe.push(line.replace(/^@/, ""));
      else if (name)
        makefile.variables.set(name, `${(operator === "+" && makefile.variables.get(name)) || ""} ${value}`.trim());
      else if (/^-?include /.test(line))
        for (const one of line.split(" ").slice(1)) paths.add(posix.join(posix.dirname(path ?? "."), one));
      else if (names) {
        recipes = names.split(" ").map((target) => {
          const rule = makefile.rules.get(target) ?? { needs: [], recipe: [] };
          makefile.rules.set(target, rule);
          rule.needs.push(...needs.split(" ").filter(Boolean));
          if (inline) rule.recipe.push(inline);
          return rule.recipe;
        });
      }
    }
  }
  return makefile;
}

import { z } from "zod";
import { mayHoldPackage } from "./folders.ts";
import { joined, partsOf, quoted } from "./shell.ts";

// A command is often a chain, hidden behind a script of package.json.

/** By name. Those of a package.json in a subfolder go by `folder/name`. */
export type Scripts = Readonly<Record<string, string>>;

const SCRIPT_CALL =
  /^(?:(?:corepack )?(?:npm|pnpm|yarn)(?: -s| --silent)?(?: run(?:-script)?)?|bun run)(?: -s| --silent)? ([\w:.-]+)(?: -s| --silent)?$/;
/** Among a package's scripts, and no name of one: the program that starts Yarn 2 or later, if that runs them. */
const BERRY = "\0berry";
/** Yarn's own shell reads `**` as bash does with this option. */
const BERRY_SHELL = "exec bash -O globstar -c";
const IN_BERRY_SHELL = new RegExp(String.raw`^(?:corepack )?yarn ${BERRY_SHELL} '((?:[^']|'\\'')*)'$`);
const SEQUENCE = /^(?:run-s|npm-run-all2?)((?: \w[\w:.-]*)+)$/;
/** A quoted or escaped stretch, or an operator of the shell. */
const TOKEN = /'[^']*'|"(?:\\.|[^"\\])*"|\\.|&&|\|\||[;\n(){}]/g;
const NO_TEST =
  /^(npx )?(xo|eslint|standard|prettier|biome|oxlint|jshint|tsd|attw|eclint|evalmd|aud|ruff|flake8|mypy|rubocop)\b|\b(lint|audit|typecheck)\b|\btsc\b.*--noEmit/;
/** A runner called by itself, with at most variables and a launcher before it. */
const RUNNER =
  /^(\w+=\S* )*(npx |nyc |c8 |bundle exec |\S*python3? -m )?(\S*\/)?(go (test|vet)|cargo (test|clippy)|(node --|bun |deno )test|ruby -I\S+|pytest|unittest|phpunit|rspec|prove|jest|vitest|mocha|ava|tape?|uvu|jasmine)( |$)/;
const TYPE_CHECKER = /^((npx|pnpm|yarn)( exec)? )?(\S*\/)?(tsc|tsgo|tsd|vue-tsc)( |$)/;
const SCENE = /^(cd|export|unset|set|source|\.) |^\w+=\S*$/;
const RUNNER_KEYS = "scripts jest mocha ava tap nyc c8 xo standard eslintConfig eslintIgnore babel".split(" ");
const MAX_DEPTH = 5;
const MAX_MANIFESTS = 200;

const manifestSchema = z.object({ scripts: z.record(z.string(), z.string().catch("")).catch({}) });

export function scriptsIn(manifest: string | null): Scripts {
  try {
    return manifestSchema.parse(JSON.parse(manifest?.replace(/^\uFEFF/, "") ?? "")).scripts;
  } catch {
    return {};
  }
}

/** A package's scripts, with what `stepsOf` and `chainOf` must know of the manager that runs them. */
export function scriptsToRun(manifest: string | null, has: (file: string) => boolean): Scripts {
  const named = /"packageManager"\s*:\s*"([^"]+)"/.exec(manifest ?? "")?.[1];
  const isBerry = named ? /^yarn@(?!1\.)/.test(named) : has(".yarnrc.yml") && has("yarn.lock");
  return { ...scriptsIn(manifest), ...(isBerry && { [BERRY]: named ? "corepack yarn" : "yarn" }) };
}

/** The scripts of the root's package.json, and of those in subfolders. */
export async function readScripts(
  files: readonly string[],
  read: (path: string) => Promise<string | null>,
): Promise<Scripts> {
  const prefixes = files.flatMap((path) => /^(.*\/|)package\.json$/.exec(path)?.[1] ?? []).filter(mayHoldPackage);
  const scripts: [string, string][] = [];
  for (const prefix of prefixes.sort((a, b) => a.length - b.length).slice(0, MAX_MANIFESTS)) {
    const own = scriptsToRun(await read(`${prefix}package.json`), (file) => files.includes(prefix + file));
    for (const [name, body] of Object.entries(own)) scripts.push([prefix + name, body]);
  }
  return Object.fromEntries(scripts);
}

/** The scripts as seen from a folder. */
export function scriptsFrom(folder: string, scripts: Scripts): Scripts {
  if (!folder) return scripts;
  const within = Object.entries(scripts).filter(([name]) => name.startsWith(`${folder}/`));
  return Object.fromEntries(within.map(([name, body]) => [name.slice(folder.length + 1), body]));
}

/** A package.json with the scripts and runners' settings of another. Null when those do not differ. */
export function withRunnerKeys(manifest: string, donor: string): string | null {
  try {
    const [own, theirs] = [JSON.parse(manifest), JSON.parse(donor)];
    const changed = RUNNER_KEYS.filter((key) => JSON.stringify(own[key]) !== JSON.stringify(theirs[key]));
    const merged = { ...own, ...Object.fromEntries(changed.map((key) => [key, theirs[key]])) };
    return changed.length > 0 ? `${JSON.stringify(merged, null, 2)}\n` : null;
  } catch {
    return null;
  }
}

/** What a command runs in turn, each only if the one before passed. Anything but a plain chain is one step. */
export function stepsOf(command: string, scripts: Scripts, depth = 0): string[] {
  const chained = IN_BERRY_SHELL.exec(command)?.[1]?.replaceAll("'\\''", "'");
  const calls = (step: string): string[] =>
    SEQUENCE.exec(step)?.[1]
      ?.trim()
      .split(" ")
      .map((name) => `npm run ${name}`) ?? [step];
  return splitChain(chained ?? command)
    .flatMap(calls)
    .flatMap((step) => {
      const name = SCRIPT_CALL.exec(step)?.[1] ?? "";
      if (!Object.hasOwn(scripts, name) || depth >= MAX_DEPTH) return [step];
      const hasHooks = !(scripts[BERRY] && /^(corepack )?yarn /.test(step));
      const bodies = (hasHooks ? [`pre${name}`, name, `post${name}`] : [name]).flatMap((each) => scripts[each] || []);
      const steps = bodies.flatMap((body) => stepsOf(body, scripts, depth + 1));
      // Whole, a script keeps its `cd` and its operators to itself.
      return steps.some((inner) => /^cd |[;\n]|\|\|/.test(inner)) ? [step] : steps;
    });
}

/** `scene`: it only sets the folder or variables for later steps. `other` may be a build, or a runner that we do not know. */
export function roleOf(step: string): "scene" | "linter" | "runner" | "other" {
  if (SCENE.test(step)) return "scene";
  if (RUNNER.test(step)) return "runner";
  return NO_TEST.test(step) ? "linter" : "other";
}

/** A command that runs `steps` as a package manager would. */
export function chainOf(steps: readonly string[], scripts: Scripts): string {
  // Under Plug'n'Play, only what Yarn starts can find a dependency.
  if (scripts[BERRY]) return `${scripts[BERRY]} ${BERRY_SHELL} ${quoted([steps.join(" && ")])}`;
  const path = Object.keys(scripts).some((name) => !name.includes("/")) ? ['PATH="$PWD/node_modules/.bin:$PATH"'] : [];
  return [...path, ...steps].join(" && ");
}

/** The test command without its linters and audits, whose complaints say nothing about a test. */
export function testsOnly(command: string, scripts: Scripts): string {
  const parts = partsOf(command).map((part) => {
    const own = scriptsFrom(part.folder, scripts);
    const steps = stepsOf(part.command, own);
    const kept = steps.filter((step) => !NO_TEST.test(step));
    return kept.length === 0 || kept.length === steps.length ? part : { ...part, command: chainOf(kept, own) };
  });
  return joined(parts) ?? command;
}

/** False when every step is a linter or a test runner, neither of which makes anything for a later command. */
export function mayBuild(command: string, scripts: Scripts): boolean {
  return !hasOnly(command, scripts, [NO_TEST, RUNNER]);
}

export function onlyChecksTypes(command: string, scripts: Scripts): boolean {
  return hasOnly(command, scripts, [TYPE_CHECKER, SCENE]);
}

function hasOnly(command: string, scripts: Scripts, kinds: readonly RegExp[]): boolean {
  const steps = partsOf(command).flatMap((part) => stepsOf(part.command, scriptsFrom(part.folder, scripts)));
  return steps.every((step) => operatorsIn(step).length === 0 && kinds.some((kind) => kind.test(step)));
}

/** A command without the build that it starts with, for a tree that is built. A step before it might undo it. */
export function afterBuild(command: string, build: string, scripts: Scripts): string {
  const [steps, built] = [stepsOf(command, scripts), stepsOf(build, scripts)];
  const start = steps.findIndex((step) => step === built[0] || !NO_TEST.test(step));
  const rest = steps.toSpliced(start, built.length);
  // Only the package manager sets its `npm_` variables.
  const canBeChained = rest.length > 0 && !rest.some((step) => step.includes("npm_"));
  return canBeChained && built.every((step, at) => steps[start + at] === step) ? chainOf(rest, scripts) : command;
}

function operatorsIn(command: string): RegExpExecArray[] {
  return [...command.matchAll(TOKEN)].filter(([token]) => !/^['"\\]/.test(token));
}

function splitChain(command: string): string[] {
  const operators = operatorsIn(command);
  if (operators.some(([token]) => token !== "&&")) return [command.trim()];
  const starts = [0, ...operators.map(({ index }) => index + 2)];
  return starts.map((start, at) => command.slice(start, operators[at]?.index).trim());
}

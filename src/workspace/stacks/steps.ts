import { z } from "zod";

// A command is often a chain, hidden behind a script of package.json.

export type Scripts = Readonly<Record<string, string>>;

const SCRIPT_CALL = /^(?:corepack )?(?:npm|pnpm|yarn)(?: run(?:-script)?)?(?: -s| --silent)? ([\w:.-]+)$/;
/** A quoted or escaped stretch, or an operator of the shell. */
const TOKEN = /'[^']*'|"(?:\\.|[^"\\])*"|\\.|&&|\|\||[;\n(){}]/g;
const NO_TEST =
  /^(npx )?(xo|eslint|standard|prettier|biome|oxlint|jshint|tsd|attw|eclint|evalmd|aud|ruff|flake8|mypy|rubocop)\b|\b(lint|audit|typecheck)\b|\btsc\b.*--noEmit/;
const RUNNER_KEYS = "scripts jest mocha ava tap nyc c8 xo standard eslintConfig eslintIgnore babel".split(" ");
const MAX_DEPTH = 5;

const manifestSchema = z.object({ scripts: z.record(z.string(), z.string().catch("")).catch({}) });

export function scriptsIn(manifest: string | null): Scripts {
  try {
    return manifestSchema.parse(JSON.parse(manifest?.replace(/^\uFEFF/, "") ?? "")).scripts;
  } catch {
    return {};
  }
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
  return splitChain(command).flatMap((step) => {
    const name = SCRIPT_CALL.exec(step)?.[1] ?? "";
    if (!Object.hasOwn(scripts, name) || depth >= MAX_DEPTH) return [step];
    const bodies = [`pre${name}`, name, `post${name}`].flatMap((each) => scripts[each] || []);
    const steps = bodies.flatMap((body) => stepsOf(body, scripts, depth + 1));
    // Whole, a script keeps its `cd` and its operators to itself.
    return steps.some((inner) => /^cd |[;\n]|\|\|/.test(inner)) ? [step] : steps;
  });
}

/** A command that runs `steps` as a package manager would. */
export function chainOf(steps: readonly string[], scripts: Scripts): string {
  const path = Object.keys(scripts).length > 0 ? ['PATH="$PWD/node_modules/.bin:$PATH"'] : [];
  return [...path, ...steps].join(" && ");
}

/** The test command without its linters and audits, whose complaints say nothing about a test. */
export function testsOnly(command: string, scripts: Scripts): string {
  const steps = stepsOf(command, scripts);
  const kept = steps.filter((step) => !NO_TEST.test(step));
  return kept.length === 0 || kept.length === steps.length ? command : chainOf(kept, scripts);
}

function splitChain(command: string): string[] {
  const operators = [...command.matchAll(TOKEN)].filter(([token]) => !/^['"\\]/.test(token));
  if (operators.some(([token]) => token !== "&&")) return [command.trim()];
  const starts = [0, ...operators.map(({ index }) => index + 2)];
  return starts.map((start, at) => command.slice(start, operators[at]?.index).trim());
}

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Engine } from "../engine.ts";
import { evaluateText, evaluateTexts, type Template } from "../expressions.ts";
import { parseActionFile } from "../github-parser.ts";
import type { Job } from "../model.ts";
import type { StepDefinition } from "../workflow.ts";
import { checkout } from "./checkout.ts";
import type { StepContext } from "./step-context.ts";

interface Manifest {
  inputs?: Record<string, { default?: Template } | null>;
  runs: { using: string; main: string; pre?: string; post?: string };
}

const SETUP_ACTIONS = /^(actions\/setup-[\w-]+|pnpm\/action-setup|astral-sh\/setup-uv)$/;
/** Every simulated runner shares this machine, and a step ends before optimising its code would pay. */
const SHORT_LIVED = ["--single-threaded", "--liftoff-only", "--no-opt", "--no-maglev"];
const RESOLVE_LOCALHOST = join(import.meta.dirname, "resolve-localhost.cjs");

/** A `uses:` step. */
export async function runAction(engine: Engine, job: Job, step: StepDefinition, context: StepContext): Promise<void> {
  const uses = step.uses ?? "";
  const given = evaluateTexts(step.with, context.contexts);
  const name = uses.replace(/@.*/, "");
  if (name === "actions/checkout") return checkout(given, context);
  if (SETUP_ACTIONS.test(name)) return context.log.write(`${name}: using the toolchain of this machine`);

  const directory = uses.startsWith("./") ? join(context.machine.workspace, uses) : locate(name, engine);
  const { inputs = {}, runs } = await readManifest(directory);
  if (runs.using !== "node24" || runs.pre || runs.post) {
    throw new Error(`${uses}: only node24 actions without pre and post scripts are simulated`);
  }
  const unexpected = Object.keys(given).filter((input) => !(input in inputs));
  if (unexpected.length > 0) context.log.write(`##[warning]Unexpected input(s) '${unexpected.join("', '")}'`);

  // The runner does not enforce `required`: an input that is not given arrives empty.
  const defaults = Object.entries(inputs).map(([input, spec]) => [
    input,
    evaluateText(spec?.default, context.contexts),
  ]);
  const env: Record<string, string> = await engine.results.credentialsFor(job);
  for (const [input, value] of Object.entries<string>({ ...Object.fromEntries(defaults), ...given })) {
    env[`INPUT_${input.replaceAll(" ", "_").toUpperCase()}`] = value;
  }
  context.log.addSecret(env.ACTIONS_RUNTIME_TOKEN ?? "");
  Object.assign(env, { NODE_COMPILE_CACHE: context.machine.compileCache, NODE_COMPILE_CACHE_PORTABLE: "1" });
  await context.exec(process.execPath, [...SHORT_LIVED, "--require", RESOLVE_LOCALHOST, join(directory, runs.main)], {
    env,
  });
}

function locate(name: string, { options }: Engine): string {
  for (const [prefix, directory] of Object.entries(options.directories ?? {})) {
    if (`${name}/`.startsWith(`${prefix}/`)) return join(directory, name.slice(prefix.length));
  }
  throw new Error(`Unable to resolve action ${name}, repository not found`);
}

async function readManifest(directory: string): Promise<Manifest> {
  const file = ["action.yml", "action.yaml"].map((name) => join(directory, name)).find((path) => existsSync(path));
  if (!file) {
    throw new Error(`Can't find 'action.yml' under '${directory}'. Did you forget to run actions/checkout?`);
  }
  return parseActionFile(file, await readFile(file, "utf8")) as unknown as Manifest;
}

import type { Environment } from "../src/workspace/environment.ts";

/** What a mode of the action is given. */
export interface Invocation {
  env: Environment;
  /** The folder of the built action. */
  actionDir: string;
  /** Aborts when the run is cancelled. */
  signal: AbortSignal;
}

export function input(env: Environment, name: string): string | undefined {
  return env[`INPUT_${name.toUpperCase()}`]?.trim() || undefined;
}

export function requiredInput(env: Environment, name: string): string {
  const value = input(env, name);
  if (!value) throw new Error(`The workflow must give the action its "${name}" input.`);
  return value;
}

export function runnerVariable(env: Environment, name: string): string {
  const value = env[name];
  if (!value) throw new Error(`${name} is not set. This program runs as a step of a GitHub Actions job.`);
  return value;
}

/** The runner obeys `::command::` at the start of a line and `##[command]` anywhere in one. */
export function inert(text: string): string {
  const lines = text.split(/\r\n|[\n\r\u0085\u2028\u2029]/);
  return lines.map((line) => `| ${line.replace(/[^\P{Cc}\t]/gu, "").replaceAll("##[", "## [")}\n`).join("");
}

export function log(text: string): void {
  process.stdout.write(inert(text));
}

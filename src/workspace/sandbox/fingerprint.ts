import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../environment.ts";
import { findProgram, readOptional, realPath, searchPath } from "./host.ts";
import { PROGRAMS } from "./mounts.ts";

/** Changes with the toolchains, the system, the variables that set-up gets, and `settings`. */
export function fingerprintOf(env: Environment, variables: Environment, settings: unknown): string {
  const path = searchPath(env);
  const programs = PROGRAMS.flatMap((name) => realPath(findProgram(name, path) ?? "/nonexistent") ?? []);
  // These differ from runner to runner, and `programs` already says what is found there.
  const { PATH: _, RUNNER_TOOL_CACHE: __, ...others } = variables;
  // A version manager's program stays the same when it is told to start another version.
  const choices = [
    others.PYENV_ROOT && join(others.PYENV_ROOT, "version"),
    others.RBENV_ROOT && join(others.RBENV_ROOT, "version"),
    others.RUSTUP_HOME && join(others.RUSTUP_HOME, "settings.toml"),
    others.VOLTA_HOME && join(others.VOLTA_HOME, "tools/user/platform.json"),
    "/etc/os-release",
  ];
  const facts = [
    process.arch,
    programs.map((program) => [program, statSync(program).size]),
    choices.map((file) => (file ? readOptional(file) : "")),
    Object.entries(others).sort(),
    settings,
  ];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex");
}

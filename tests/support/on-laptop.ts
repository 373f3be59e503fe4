import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { stringify } from "yaml";
import type { State } from "../../src/core/pipeline/state.ts";
import { createRepository, type Files, tempFolder } from "./git.ts";
import { ROOT } from "./installation.ts";
import { type Answer, scriptedSettings, startScriptedModel } from "./scripted-model.ts";

export const SDLC = [process.execPath, join(ROOT, "dist/cli.js")];
/** Saves each of the many starts a quarter of its time. */
const NODE_COMPILE_CACHE = join(ROOT, "node_modules/.cache/compiled");

/** A running command. `ended` gives its exit code and output. */
export function launch([program = "", ...args]: string[], cwd: string, env = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { PATH: process.env.PATH, HOME: process.env.HOME, XDG_CACHE_HOME: tempFolder(), NODE_COMPILE_CACHE, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  onTestFinished(() => void child.kill());
  const ended = once(child, "close").then(([code]) => ({ code, ...output, json: () => JSON.parse(output.stdout) }));
  return { child, output, ended };
}

/** A repository, an issue file, settings for a scripted model, and the built command line to use on them. */
export async function onLaptop({ files, model: answer, settings }: { files: Files; model: Answer; settings?: object }) {
  const repo = createRepository(files);
  const model = await startScriptedModel(answer);
  onTestFinished(async () => {
    await model.close();
    expect(model.errors).toEqual([]);
  });
  const desk = tempFolder();
  const [issue, config] = [join(desk, "issue.md"), join(desk, "settings.yml")];
  const configure = (more?: object) => writeFileSync(config, stringify({ ...scriptedSettings(model), ...more }));
  writeFileSync(issue, "# Add a and b\n\nPlease.\n");
  configure(settings);
  const sdlc = (...args: string[]) => launch([...SDLC, ...args], repo.dir).ended;
  const runArguments = ["run", issue, "--config", config];
  return {
    repo,
    model,
    issue,
    config,
    configure,
    sdlc,
    runArguments,
    run: (...flags: string[]) => sdlc(...runArguments, ...flags),
    state: (id = 1): State => JSON.parse(repo.git("show", `refs/sdlc/${id}:state.json`)),
  };
}

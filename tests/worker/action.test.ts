import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { inert } from "../../action/runner.ts";
import { ORDERS_FILE, PROTOCOL } from "../../src/core/jobs/order.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";

test("logged text cannot run workflow commands", () => {
  expect(inert("::error::x\r  ::add-mask::y\na ##[error]b #\0#[group]")).toBe(
    "| ::error::x\n|   ::add-mask::y\n| a ## [error]b ## [group]\n",
  );
});

test("the built action runs where users put it, in a CommonJS project that ignores dist/", () => {
  const repository = createRepository({ "package.json": '{"type":"commonjs"}', ".gitignore": "dist/\n*.js\n" });
  const folder = join(repository.dir, ACTION_FOLDER);
  cpSync("action/dist", folder, { recursive: true });
  expect(repository.git("ls-files", "--others", "--ignored", "--exclude-standard")).toBe("");

  repository.storeFile("refs/sdlc/1", ORDERS_FILE, JSON.stringify({ protocol: PROTOCOL, jobs: {} }));
  const server = tempFolder();
  writeFiles(server, { "owner/name.git": { link: repository.dir } });
  const main = join(folder, parse(readFileSync(join(folder, "action.yml"), "utf8")).runs.main);
  const env = {
    ...{ PATH: process.env.PATH, RUNNER_TEMP: tempFolder(), INPUT_STATE_REF: "refs/sdlc/1", INPUT_JOB: "T1" },
    ...{ GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: "owner/name", GITHUB_RUN_ID: "1", GITHUB_RUN_ATTEMPT: "1" },
  };
  const run = (env) => spawnSync(process.execPath, [main], { env, encoding: "utf8" });
  expect(run(env)).toMatchObject({ status: 0, stdout: "| Nothing to do for job T1: it is no longer wanted.\n" });
  expect(run({ ...env, INPUT_JOB: "" })).toMatchObject({ status: 1, stdout: expect.stringContaining('"job" input') });
});

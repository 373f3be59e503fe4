import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { parse } from "yaml";
import { inert } from "../../action/runner.ts";
import { isGhes } from "../../node_modules/@actions/artifact/lib/internal/shared/config.js";
import { ORDERS_FILE, PROTOCOL } from "../../src/core/jobs/order.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { runsJobs } from "../../src/worker/enterprise-server.ts";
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
  writeFiles(server, { "local:/github.localhost/owner/name.git": { link: repository.dir } });
  const main = join(folder, parse(readFileSync(join(folder, "action.yml"), "utf8")).runs.main);
  // The server is a URL with a host that runs jobs, and to git a path under `cwd`.
  const env = {
    ...{ PATH: process.env.PATH, RUNNER_TEMP: tempFolder(), INPUT_STATE_REF: "refs/sdlc/1", INPUT_JOB: "T1" },
    ...{
      GITHUB_SERVER_URL: "local://github.localhost",
      GITHUB_REPOSITORY: "owner/name",
      GITHUB_RUN_ID: "1",
      GITHUB_RUN_ATTEMPT: "1",
    },
  };
  const run = (env) => spawnSync(process.execPath, [main], { env, cwd: server, encoding: "utf8" });
  expect(run(env)).toMatchObject({ status: 0, stdout: "| Nothing to do for job T1: it is no longer wanted.\n" });
  expect(run({ ...env, INPUT_JOB: "" })).toMatchObject({ status: 1, stdout: expect.stringContaining('"job" input') });
  for (const INPUT_MODE of ["work", "control"]) {
    expect(run({ ...env, INPUT_MODE, GITHUB_SERVER_URL: "local://git.example.invalid" })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /^\| This job runs on git.example.invalid.*Enterprise Server cannot.*artifact.*\n$/,
      ),
    });
  }
});

test.for([
  "github.com",
  "GitHub.com",
  "acme.ghe.com",
  "github.localhost",
  "localhost",
  "ghe.com",
  "notgithub.com",
  "github.com.example.invalid",
])("whether %s runs jobs is decided as the artifact client decides it", (host) => {
  vi.stubEnv("GITHUB_SERVER_URL", `https://${host}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(runsJobs(host)).toBe(!isGhes());
});

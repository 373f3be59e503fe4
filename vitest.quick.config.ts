import { globSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { projects, SHARED } from "./vitest.config.ts";

// `npm run test:quick` needs no build, and is to stay under a minute on two cores. A test file is in it when it is
// in one of these folders and uses neither the slow fixtures nor the build.
const FOLDERS =
  "tests/{.,core/**,render,secrets,models,git,proof,proof/inspect,proof/reports,proof/syntax,workspace/results}/*.test.ts";
const SLOW_FIXTURE = /support\/(conversation|on-github|on-laptop|any-host|system)\.ts"|"action\/dist"/;
/** There is room for one folder of whole conversations, on one of the two GitHub hosts. */
const CONVERSATIONS = "tests/core/pipeline/commands/*.test.ts";
const NOT_ON_ACTIONS = /^(?!actions )/;

const cwd = import.meta.dirname;
const quick = globSync(FOLDERS, { cwd }).filter((file) => !SLOW_FIXTURE.test(readFileSync(`${cwd}/${file}`, "utf8")));

export default defineConfig({
  test: {
    ...SHARED,
    maxWorkers: "100%",
    testNamePattern: NOT_ON_ACTIONS,
    projects: projects([...quick, ...globSync(CONVERSATIONS, { cwd })]),
  },
});

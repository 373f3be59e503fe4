import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/installation.ts";

const HEADER =
  'const assert = require("node:assert");\nconst { test } = require("node:test");\nconst size = require("./size.js");\n';
const OLD_TEST = 'test("positive", () => {\n  assert.equal(size(2), 2);\n});\n';
const NEW_TEST = 'test("negative", () => {\n  assert.equal(size(-2), 2);\n});\n';

/** A folder with a repository whose last commit is a tested fix, and a list that spoils it. */
function writeList(): string {
  const root = mkdtempSync(join(tmpdir(), "bench-test-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const repo = join(root, "repo");
  mkdirSync(repo);
  const git = (...args: string[]): string =>
    execFileSync("git", ["-c", "user.name=A", "-c", "user.email=a@example.com", ...args], {
      cwd: repo,
      encoding: "utf8",
    });
  const commit = (files: Record<string, string>): void => {
    for (const [path, text] of Object.entries(files)) writeFileSync(join(repo, path), text);
    git("add", ".");
    git("commit", "-qm", "Change");
  };
  git("init", "-qb", "main");
  commit({
    "package.json": '{ "scripts": { "test": "node --test" } }',
    "size.js": "module.exports = (n) => {\n  return n;\n};\n",
    "size.test.js": HEADER + OLD_TEST,
  });
  commit({
    "size.js": "module.exports = (n) => {\n  return Math.abs(n);\n};\n",
    "size.test.js": HEADER + OLD_TEST + NEW_TEST,
  });
  const spoils = {
    unfixed: { restore: ["size.js"], edits: [{ path: "size.test.js", find: "(-2), 2", replace: "(-2), -2" }] },
    branch: {
      edits: [{ path: "size.js", find: "  return", replace: "  if (n > 99) {\n    return 0;\n  }\n  return" }],
    },
  };
  const entry = {
    name: "size",
    set: "seen",
    language: "JavaScript",
    repo: "repo",
    commit: git("rev-parse", "HEAD").trim(),
  };
  writeFileSync(join(root, "list.json"), JSON.stringify([{ ...entry, spoils }]));
  return root;
}

test("the proof benchmark counts refused and named spoils apart, resumes, and takes no crash for a catch", () => {
  const root = writeList();
  const run = (...args: string[]): string =>
    spawnSync(process.execPath, [join(ROOT, "bench/proof/run.ts"), join(root, "list.json"), ...args], {
      encoding: "utf8",
    }).stdout;
  const table = run();
  expect(table).toContain("| unfixed | 1 of 1 (100%) | 1 | 0 | 0 | 1 of 1 (100%) |");
  expect(table).toContain("| branch | 1 of 1 (100%) | 0 | 1 | 0 | 1 of 1 (100%) |");
  expect(table).toContain("Unspoiled and proven: 1 of 1");

  const crashing = join(root, "crash.js");
  writeFileSync(crashing, 'throw new Error("crash");');
  expect(run("--cli", crashing)).toBe(table);
  expect(run("--cli", crashing, "--again")).toContain("| all | 0 of 2 (0%) | 0 | 0 | 2 | 0 of 0 |");
});

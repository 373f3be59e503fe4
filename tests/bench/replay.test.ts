import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stageChange } from "../../bench/replay/change.ts";
import { table } from "../../bench/replay/table.ts";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";
import { ROOT } from "../support/installation.ts";
import { needsSandbox } from "../support/system.ts";

const testOf = (input: number) =>
  `require("node:test")("size of ${input}", () => require("node:assert").equal(require("./size.js")(${input}), 2));\n`;

function toy() {
  const repository = createRepository({
    ".github/workflows/ci.yml": "on: push\n",
    Makefile: "test:\n\tnode --test\n",
    "size.js": "module.exports = (n) => n;\n",
    "size.test.js": testOf(2),
  });
  const commit = repository.commit({
    ".github/workflows/ci.yml": "on: pull_request\n",
    "size.js": "module.exports = (n) => Math.abs(n);\n",
    "size.test.js": testOf(2) + testOf(-2),
  });
  const check = "node --test size.test.js";
  return { name: "size", set: "seen", language: "JavaScript", repo: repository.dir, commit, check };
}

test("a commit is split between the agents, and neither of its trees has the workflows", () => {
  const { dir, base, head, tester, developer } = stageChange(tempFolder(), { ...toy(), submodules: {} });
  expect([tester.files, developer.files]).toEqual([["size.test.js"], ["size.js"]]);
  for (const commit of [base, head]) {
    const listing = spawnSync("git", ["-C", dir, "ls-tree", "--name-only", commit], { encoding: "utf8" });
    expect(listing.stdout).toBe("Makefile\nsize.js\nsize.test.js\n");
  }
});

test("the replay benchmark runs a commit, times it, names a miss, resumes, and takes no crash for an answer", async (context) => {
  await needsSandbox(context);
  const [root, entry] = [tempFolder(), toy()];
  const list = [entry, { ...entry, name: "lost", set: "unseen", commit: "0000000" }];
  writeFiles(root, { "list.json": JSON.stringify(list), "crash.js": 'throw new Error("crash");' });
  const command = [join(ROOT, "bench/replay/run.ts"), join(root, "list.json"), "--time", "--set=seen", "--set=unseen"];
  const run = (...args: string[]) => spawnSync(process.execPath, [...command, ...args], { encoding: "utf8" }).stdout;
  const printed = run();
  const [seen, unseen] = printed.split("## unseen");
  expect(seen).toContain("| JavaScript | 1 | 1 | 1 (100%) | 1 (100%) |");
  expect(seen).toMatch(/^\| size \| [\d.]+ \| [\d.]+ \| [\d.]+ \| {2}\|$/m);
  expect(unseen).toMatch(/0 \(0%\) \| 0 \(0%\).*- lost: no answer.*0000000/s);

  const crashing = ["--cli", join(root, "crash.js")];
  expect(run(...crashing).split("## unseen")[0]).toBe(seen);
  expect(run(...crashing, "--again")).toContain("- size: no answer");
});

test("a run that asks a question is neither ready nor proven, and every miss has its cause", () => {
  const result = (name: string, status: string, criterion: string) => ({
    entry: { name, set: "seen", language: "Go", repo: "one", traits: [] },
    summary: { status, reason: "A doubt.", findings: [], criteria: [{ status: criterion, evidence: "It crashed." }] },
  });
  const results = [result("a", "ready", "proven"), result("b", "ready", "checked"), result("c", "waiting", "proven")];
  expect(table(results, false)).toContain(
    "| **All** | 3 | 1 | 2 (66%) | 1 (33%) |\n\nMisses: 2\n- b: ready, checked. It crashed.\n- c: waiting. A doubt.\n",
  );
});

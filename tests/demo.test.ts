import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { ROOT } from "./support/installation.ts";
import { needsSandbox } from "./support/system.ts";

const demo = (...flags: string[]) =>
  promisify(execFile)(process.execPath, ["demo/github.ts", ...flags], { cwd: ROOT, env: { PATH: process.env.PATH } });

test("the demo fails the gate with an annotation, passes it, and ends with a ready pull request", async (context) => {
  await needsSandbox(context);
  const { stdout } = await demo();
  const story = [
    "replies are a replay",
    "labelled #1 sdlc",
    "/approve",
    "started task-T1",
    "started task-T",
    "started task-T",
    "committed",
    "committed",
    "opened draft pull request #2",
    'fails when `code === ""` becomes `false`',
    'committed "Add tests for lines that none pinned"',
    "✓ sdlc / verify: test, 3 checks passed",
    "`src/cart.js:16` F1 critical",
    "Reported by: correctness, security",
    "✗ sdlc / gate: Score 0.45",
    'committed "Add regression tests for F1"',
    "✓ sdlc / gate: Score 1.00",
    "marked #2 ready for review",
    "proven by",
  ];
  expect(stdout).toMatch(new RegExp(story.join("[^]*")));
  expect(stdout).toMatch(/started verify\.1.*AC1.*Before: fails: `AssertionError/s);

  // Tables are laid out anew in a terminal, and commits and costs vary.
  const letters = (text: string) => text.replace(/\W/g, "");
  for (const page of ["README.md", "docs/walkthrough.md"]) {
    const quoted = readFileSync(join(ROOT, page), "utf8").match(/^> (?![|<]|.*(\$|gate passed)).+/gm) ?? [];
    expect(quoted.length).toBeGreaterThan(5);
    expect(quoted.filter((line) => !letters(stdout).includes(letters(line)))).toEqual([]);
  }
});

test("--live without a key says which keys it takes", async () => {
  await expect(demo("--live")).rejects.toMatchObject({ code: 2, stderr: expect.stringContaining("ANTHROPIC_API_KEY") });
});

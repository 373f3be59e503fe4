import { expect, test } from "vitest";
import { conventionsIn } from "../../../src/agents/roles/conventions.ts";
import { describeGuidance } from "../../../src/agents/roles/guidance.ts";
import { describePlaces } from "../../../src/agents/roles/places.ts";

const holding = (files: Record<string, string>) => ({
  listFiles: async () => Object.keys(files),
  readFile: async (_: string, path: string) => files[path] ?? null,
});
const namesIn = (text: string) => text.match(/\S+:\d+-\d+/g);

test("places are joined and clamped, and those that are not text in the commit are passed over", async () => {
  const files = holding({ a: "x\n".repeat(100), image: "\0" });
  const asked = ["a:5-9", "a:1-6", "a", "a:95", "a:300-400", "a:40-30", "../b:1-2", "image"];
  const { places, placesLeft } = await describePlaces(files, "HEAD", asked);
  expect([namesIn(places), placesLeft]).toEqual([["a:1-9", "a:85-100"], ""]);
});

test("places that do not fit are named", async () => {
  const text = `${"x".repeat(60)}\n`.repeat(400);
  const files = holding({ a: text, b: text, c: text, d: text, e: text });
  const { places, placesLeft } = await describePlaces(files, "HEAD", ["a", "b:1-400", "c:1-99", "d:1-99", "e:1-99"]);
  expect(namesIn(places)).toEqual(["c:1-99", "d:1-99"]);
  expect(namesIn(placesLeft)).toEqual(["a:1-400", "b:1-400", "e:1-99"]);
});

const RULES = holding({
  "src/a.ts": "",
  ".cursor/rules/all.mdc": "---\nglobs:\nalwaysApply: true\n---\nRULE-all",
  ".cursor/rules/ts.mdc": "---\r\nglobs: *.vue, *.{ts,tsx}\r\nalwaysApply: false\r\n---\r\nRULE-ts",
  ".cursor/rules/py.mdc": '---\nglobs:\n  - "lib/**/*.py"\n---\nRULE-py',
  ".cursor/rules/asked.mdc": "---\ndescription: For migrations\nglobs: /\n---\nRULE-asked",
  "lib/.cursor/rules/own.md": "RULE-lib",
  ".github/instructions/any.instructions.md": '---\napplyTo: "**"\n---\nRULE-any',
  ".github/instructions/src.instructions.md": "---\napplyTo: 'docs/**,src/**/*.ts'\n---\nRULE-src",
});

test.each([
  [[], "all any"],
  [["src/"], "all ts any src"],
  [["lib/x/new.py"], "all py lib any"],
])("work on %j gets the rules: %s", async (focus, expected) => {
  const guidance = await describeGuidance(RULES, "base", focus);
  expect(guidance.match(/(?<=RULE-)\w+/g)?.join(" ")).toBe(expected);
  expect(guidance).toContain("- .cursor/rules/asked.mdc");
});

const GUIDE = `# Contributing
Thanks! ${"Welcome. ".repeat(100)}
## Setting up
\`\`\`sh
# style
npm install
\`\`\`
## Code style
Use tabs.
### Errors
Name the fix.
## Modules
Keep core pure.
## Pull requests
- Sign the CLA.
- Add a changelog entry.
`;

test("a guide for people is cut to its conventions", () => {
  expect(conventionsIn(GUIDE, "people")).toBe(
    "## Code style\nUse tabs.\n\n### Errors\nName the fix.\n\n## Pull requests\n- Add a changelog entry.",
  );
  const rst = `Install\n=======\n${"pip. ".repeat(200)}\n\nStyle\n=====\nUse tabs.`;
  expect(conventionsIn(rst, "people")).toBe("Style\n=====\nUse tabs.");
});

test("a guide for agents loses only its onboarding", () => {
  const kept = conventionsIn(GUIDE, "agents");
  expect(kept).toMatch(/Use tabs.*Keep core pure.*changelog/s);
  expect(kept).not.toMatch(/npm install|CLA/);
});

test("of a tour of the code, only its orders stay", () => {
  const tour = `## Architecture\n${"It has layers. ".repeat(60)}\n\n- Never import the CLI.\n- It is old.\n## Commits\nAlways sign.`;
  expect(conventionsIn(`${tour}\n## Rules\nUse tabs.`, "agents")).toBe(
    "## Architecture\n- Never import the CLI.\n\n## Rules\nUse tabs.",
  );
});

test("a file that only includes AGENTS.md is left out", async () => {
  const files = holding({ "AGENTS.md": "Use tabs.", "CLAUDE.md": "# Claude\n\n@AGENTS.md\n", "GEMINI.md": "# No var" });
  expect((await describeGuidance(files, "base", [])).match(/\w+\.md/g)).toEqual(["AGENTS.md", "GEMINI.md"]);
});

test("of the general guide, a tester gets conventions, orders and what speaks of tests", async () => {
  const api = `## Public API\n\n${"API-tour. ".repeat(90)}\n\nNever RULE-order.`;
  const tools = "## Tooling\n\n- Build: TOOL-build\n- Test: TOOL-test";
  const files = holding({ "AGENTS.md": `# Guide\n${api}\n${tools}\n## Conventions\nRULE-style`, "t/AGENTS.md": api });
  const marks = async (focus, isTester) => [
    ...new Set((await describeGuidance(files, "base", focus, isTester)).match(/(API|RULE|TOOL)-\w+/g)),
  ];
  expect(await marks([], true)).toEqual(["RULE-order", "TOOL-test", "RULE-style"]);
  expect(await marks([], false)).toEqual(["API-tour", "RULE-order", "TOOL-build", "TOOL-test", "RULE-style"]);
  expect(await marks(["t/a.test.js"], true)).toContain("API-tour");
});

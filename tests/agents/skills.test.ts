import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readSkills } from "../../src/agents/skills/catalogue.ts";
import { describeSkills } from "../../src/agents/skills/offer.ts";
import { onGitHub } from "../support/on-github.ts";
import { inSteps } from "../support/scripted-model.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";
import { bash, DONE, PROMPTS, runScripted, taskOrder, write } from "./support.ts";

const skill = (name: string, body = "Do it.", more = "") =>
  `---\nname: ${name}\ndescription: Use for ${name}.\n${more}---\n\n${body}\n`;
const read = (name: string) => ({ tool: "skill", input: { name } });
const catalogueOf = (files: Record<string, string>) =>
  readSkills({ listFiles: async () => Object.keys(files), readFile: async (_, path) => files[path] ?? null }, "base");

test("a skill is offered to every agent, named in the plan, and a malformed one is reported", async (context) => {
  await needsSandbox(context);
  const planned = [["changelog", "imagined"], ["changelog"]];
  const site = await onGitHub({
    host: "actions",
    settings: { ...SMALL_SETTINGS, roles: { critic: {} } },
    files: {
      ...SMALL_FILES,
      ".claude/skills/changelog/SKILL.md": skill("changelog", "Newest entry first."),
      ".github/skills/broken/SKILL.md": "# No front matter",
    },
    model(request) {
      if (request.role === "analyst" && request.step === 1) return read("changelog");
      const reply = smallJob(request);
      return request.role === "planner" ? { ...reply, input: { ...reply.input, skills: planned.shift() } } : reply;
    },
  });
  await site.label();
  site.expectComments(
    "## Spec",
    /Skills that it follows:\*\* `changelog`\n.*1 skill could not be used.*broken\/SKILL\.md`: Start it with a name/s,
  );
  await site.say("/approve");
  expect(site.state().hold).toEqual({ kind: "ready" });

  const { requests } = site.model;
  expect(requests[0].raw).not.toContain("Newest entry first");
  expect(requests[1].lastToolResult).toContain("Newest entry first.");
  expect(requests.some(({ lastToolResult }) => lastToolResult?.includes("no skill named imagined"))).toBe(true);
  for (const { role, raw, tools, firstMessage } of requests) {
    expect([raw.includes("changelog: Use for changelog."), tools.includes("skill")], role).toEqual([true, true]);
    expect(raw.includes("plan follows: changelog"), role).toBe(["critic", "developer", "qa"].includes(role));
    expect(firstMessage.includes("Newest entry first."), role).toBe(["critic", "developer", "qa"].includes(role));
  }
  expect(requests.map(({ role }) => role)).toEqual(
    expect.arrayContaining(["analyst", "planner", "critic", "developer", "qa"]),
  );
});

test.for(["auto", "none"])(
  "with sandbox: %s, a skill and its script are the base's, and their copy is no change",
  async (sandbox, context) => {
    if (sandbox === "auto") await needsSandbox(context);
    const at = (version: string) => ({
      ".agents/skills/stamp/SKILL.md": skill("stamp", `Run scripts/stamp.sh, says the ${version}.`),
      ".agents/skills/stamp/scripts/stamp.sh": `echo stamped by the ${version}\n`,
    });
    const steps = [read("stamp"), bash('sh "$TMPDIR/skills/stamp/scripts/stamp.sh"'), read("../x"), write("cart.js")];
    const { requests, changed } = await runScripted(
      (url) => ({ ...taskOrder(url), sandbox }),
      inSteps(...steps, DONE),
      {
        base: at("base"),
        head: { ...at("head"), ".agents/skills/newer/SKILL.md": skill("newer") },
      },
    );
    expect(requests.slice(1, 4).map(({ lastToolResult }) => lastToolResult)).toEqual([
      expect.stringMatching(/says the base.*\/skills\/stamp\n.*\.\/scripts\/stamp\.sh/s),
      "stamped by the base",
      expect.stringMatching(/no such skill\. Use one of: stamp\.$/),
    ]);
    expect(changed).toEqual(["cart.js"]);
  },
);

test("a repository with no skill pays for no tool and no text", async () => {
  const { requests } = await runScripted(taskOrder, inSteps(write("cart.js"), DONE));
  expect(requests[0].raw).not.toMatch(/skill/i);
});

test.for([
  ["has no front matter", "Do it.", "between two lines of ---"],
  ["has an empty one", "---\n---\n", "must have a name and a description"],
  ["has a bare colon", "---\nname: a\ndescription: Use when: asked\n---\n", "in quotes"],
  ["has no description", "---\nname: a\n---\n", "Give it a description"],
  ["has capitals in its name", skill("A"), "small letters"],
  ["is in another's folder", skill("b"), "the same name"],
  ["is nested without end", `---\nname: ${"[".repeat(9000)}\n---\n`, "not YAML"],
])("a skill that %s is skipped with the fix", async ([, text, fix]) => {
  const path = ".github/skills/a/SKILL.md";
  const { skills, skipped } = await catalogueOf({ [path]: text, ".github/skills/c/SKILL.md": skill("c") });
  expect([skills.map(({ name }) => name), skipped]).toEqual([["c"], [{ path, why: expect.stringContaining(fix) }]]);
});

test("a copy is passed over in silence, a namesake is reported, and one for people alone is not offered", async () => {
  const { skills, skipped } = await catalogueOf({
    ".agents/skills/a/SKILL.md": skill("a", "Another way."),
    ".claude/skills/a/SKILL.md": skill("a"),
    ".github/skills/a/SKILL.md": `\uFEFF${skill("a").replaceAll("\n", "\r\n")}`,
    ".claude/skills/2026/skill.md": skill("2026"),
    ".claude/skills/deploy/SKILL.md": skill("deploy", "Ship it.", "disable-model-invocation: true\n"),
    "docs/skills/other/SKILL.md": skill("other"),
  });
  expect(skills.map(({ folder }) => folder)).toEqual([".github/skills/a", ".claude/skills/2026"]);
  expect(skipped).toEqual([{ path: ".agents/skills/a/SKILL.md", why: expect.stringContaining("Rename or remove") }]);
});

test("a description over the format's limit is cut, and costs no skill", async () => {
  const text = `---\nname: a\ndescription: ${"x".repeat(2000)}\n---\n`;
  const shown = describeSkills(await catalogueOf({ ".github/skills/a/SKILL.md": text }), [], PROMPTS);
  expect(shown).toMatch(/- a: x{1023}…\n/);
});

test("the recipe's skill is valid", async () => {
  const page = readFileSync(new URL("../../docs/team/skills.md", import.meta.url), "utf8");
  const { skills } = await catalogueOf({ ".github/skills/migration/SKILL.md": /```markdown\n(.*?)```/s.exec(page)[1] });
  expect(skills).toMatchObject([{ name: "migration" }]);
});

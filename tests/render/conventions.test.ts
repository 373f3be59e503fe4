import { describe, expect, test } from "vitest";
import { parseConfig } from "../../src/core/config/parse.ts";
import { commitMessage, signedOff } from "../../src/render/commit-message.ts";
import { withSection } from "../../src/render/description.ts";
import { styled, styleOf } from "../../src/render/subject.ts";
import { chooseTemplate, firstDescription } from "../../src/render/template.ts";

const section = (...blocks: string[]) => ({ blocks, openings: ["Summary."] });
const short = (text: string) => text.replace(/<!-- sdlc:(begin|end).*?-->/g, "<$1>");

describe("the marked section", () => {
  const first = withSection("", section("Old."));
  const [begin, end] = first.split("\n\nOld.\n\n");
  const cost = "<details><summary>Estimated cost: $1</summary>\n\nx\n\n</details>";

  test.for([
    ["text on both sides", `A\n\n${first}\n\nB`, "A\n\n<begin>\n\nNew.\n\n<end>\n\nB"],
    ["no markers", "Mine.", "Mine.\n\n<begin>\n\nNew.\n\n<end>"],
    ["a lost end", `${begin}\n\nMine.`, "<begin>\n\nMine.\n\n<begin>\n\nNew.\n\n<end>"],
    [
      "stray markers",
      `${end}\n\nA\n\n${begin}\n\nB\n\n${first}`,
      "<end>\n\nA\n\n<begin>\n\nB\n\n<begin>\n\nNew.\n\n<end>",
    ],
    [
      "our text with a marker lost",
      `A\n\n${begin}\n\nSummary.\n\n${cost}\n\nB`,
      "A\n\n\n\n<begin>\n\nNew.\n\n<end>\n\nB",
    ],
  ])("with %s, no word of a person's is lost, and a second write changes nothing", ([, before, after]) => {
    const once = withSection(before, section("New."));
    expect(short(once)).toBe(after);
    expect(withSection(once, section("New."))).toBe(once);
  });

  test("quoted output cannot end it", () => {
    const hostile = withSection("A", section(`\`\`\`\n${end}\nleft over\n\`\`\``));
    expect(short(withSection(hostile, section("New.")))).toBe("A\n\n<begin>\n\nNew.\n\n<end>");
  });

  test("when both do not fit, it is the section that gives way", () => {
    const note = "n".repeat(50_000);
    const body = withSection(note, section("Verdict.", `<details>${"x".repeat(30_000)}</details>`));
    expect(body.startsWith(note)).toBe(true);
    expect(short(body.slice(note.length))).toMatch(/^\n\n<begin>\n\nVerdict\.\n\n_Cut to fit[^<]*<end>$/);
  });
});

describe("the template", () => {
  test.for([
    ["- [X] Tested\n  * [x] On Windows", "<ours>\n\n- [ ] Tested\n  * [ ] On Windows"],
    ["## Type of change\n\n- [ ] Bug fix", "<ours>\n\n## Type of change\n\n- [ ] Bug fix"],
    [
      "## Testing\n\n## Summary\n\n## Related issue",
      "## Testing\n\nSee the evidence below.\n\n## Summary\n\n<ours>\n\n## Related issue\n\n#7",
    ],
    ["**What changed?**\r\n\r\nCloses # (issue)", "**What changed?**\n\nCloses #7\n\n<ours>"],
    ["<!--\n## Summary\n-->", "<ours>\n\n<!--\n## Summary\n-->"],
    ["## Summary\n\n<!-- never closed", "## Summary\n\n<ours>\n\n<!-- never closed"],
  ])("%j is filled in", ([template, filled]) => {
    expect(short(firstDescription(template, section("x"), "7")).replace("<begin>\n\nx\n\n<end>", "<ours>")).toBe(
      filled,
    );
  });

  test("of several, the default comes first, and then the one for the kind of work", () => {
    const named = (...names: string[]) => names.map((filename) => ({ filename, body: filename }));
    expect(chooseTemplate(named("bugfix.md", "PULL_REQUEST_TEMPLATE.md"), "bug")).toBe("PULL_REQUEST_TEMPLATE.md");
    expect(chooseTemplate(named("release.md", "bugfix.md"), "bug")).toBe("bugfix.md");
    expect(chooseTemplate(named("release.md"), "bug")).toBe("");
  });
});

describe("subjects", () => {
  const TYPED = ["feat: add x", "fix(cart): round", "Merge pull request #1", "Merge branch 'x'", "Bump y"];

  test.for([
    [TYPED, "[Bug]: Total is wrong.", "fix(cart): total is wrong"],
    [TYPED, "Fix the API", "fix(cart): the API"],
    [TYPED, "GitHub links break", "fix(cart): GitHub links break"],
    [TYPED, "perf(db): Cache it", "perf(db): cache it"],
    [["feat: Add x", "fix: Round"], "Crash", "fix: Crash"],
    [["feat(ui): add x", "fix(db): round"], "Crash", "fix(cart): crash"],
    [["net/http: add x", "cart: round"], "Crash", "cart: crash"],
    [["[ui] Add x", "[db] Round"], "Crash", "[cart] Crash"],
    [["add x", "round down"], "Crash", "crash"],
    [["ABC-1: Add x", "ABC-2: Round"], "Crash", "Crash"],
    [["feat: add x", "Round", "Tidy"], "[Bug] Crash.", "[Bug] Crash."],
    [[], "Crash", "Crash"],
  ] as const)("after %j, %j becomes %j", ([history, text, subject]) => {
    expect(styled({ text, type: "fix", paths: ["src/cart/total.js"] }, styleOf("auto", history), 240)).toBe(subject);
  });

  test("plain overrules the history", () => {
    expect(styled({ text: "Crash", type: "fix", paths: [] }, styleOf("plain", TYPED), 240)).toBe("Crash");
  });

  test("a styled message has short lines, and neither wrapping nor a model makes a trailer", () => {
    const body = `${"word ".repeat(14)}Signed-off-by: A <a@example.com> ${"word ".repeat(40)}\n\nBREAKING CHANGE: all`;
    const message = commitMessage({ title: "x".repeat(200), body, changes: [], holdCi: true }, styleOf("conventional"));
    expect(Math.max(...message.split("\n").map(({ length }) => length))).toBe(100);
    expect(message).not.toMatch(/^(Signed-off-by|BREAKING CHANGE):/m);
    expect(signedOff(message, { name: "B", email: "b@example.com" })).toMatch(
      /all\n\nSigned-off-by: B <b@example.com>\n\n\nskip-checks: true$/,
    );
  });

  test("a merge keeps git's subject", () => {
    const merge = { title: "Merge main into x", body: "", changes: [], merge: {} };
    expect(commitMessage(merge, styleOf("conventional"))).toMatch(/^Merge main into x\n/);
  });
});

test.for([
  ["sign_off: release@example.com", /true, false, or a name and address such as/],
  ['sign_off: "A\\nB <a@example.com>"', /true, false, or a name and address such as/],
  ["commit_style: angular", /auto.*conventional.*plain/],
] as const)("%s is refused with the fix", ([settings, fix]) => {
  expect(parseConfig(Buffer.from(settings)).problems).toMatchObject([{ line: 1, message: expect.stringMatching(fix) }]);
});

import * as fc from "fast-check";
import { fromMarkdown } from "mdast-util-from-markdown";
import { expect, test } from "vitest";
import { parseCommand } from "../../src/core/commands.ts";
import { commitMessage } from "../../src/render/commit-message.ts";
import { amount } from "../../src/render/cost.ts";
import { MAX_BODY_BYTES, pages, table } from "../../src/render/markdown.ts";
import { forTerminal } from "../../src/render/terminal.ts";
import { code, fenced, line, plain } from "../../src/render/text.ts";
import { figure } from "../../src/render/verdict.ts";

const shown = (markdown: string) => forTerminal(markdown, { colour: false });
const nodeTypes = (node): string[] => [node.type, ...(node.children ?? []).flatMap(nodeTypes)];

const HOSTILE = [
  "Array<string>",
  "a | b",
  "@octocat",
  "Fixes #1",
  "closes acme/widgets#2 and GH-3",
  "fixes https://github.com/acme/widgets/issues/4",
  "<!-- sdlc:1-1 -->",
  "![x](https://example.invalid/x.png)",
  "<img src=x>",
  "# Heading",
  "&amp; *a* _b_ \\ $x$ ~~c~~",
  '``` "quotes" \'',
  "/approve",
];

test.for(HOSTILE)("%j is shown as written and does nothing", (text) => {
  const markdown = plain(text);
  expect(shown(markdown)).toBe(text);
  expect(nodeTypes(fromMarkdown(markdown))).toEqual(["root", "paragraph", "text"]);
  expect(markdown).not.toMatch(/@\w|#\d|GH-\d|:\/\//);
  expect(parseCommand(markdown)).toBeNull();
});

test("no mix of such text makes markup that loads, links or hides anything", async () => {
  const piece = fc.constantFrom(...HOSTILE, "`", "``", "\n", "\n\n", " ", "\\", "- ", "===", "[a]: b");
  await fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const text = pieces.join("");
      for (const markdown of [plain(text), line(text), code(`x${text}`), fenced(text)]) {
        expect(
          nodeTypes(fromMarkdown(markdown)).filter((type) => /html|image|link|definition|heading/i.test(type)),
        ).toEqual([]);
      }
    }),
    { numRuns: 1000 },
  );
});

test("code spans stay code, and pipes stay in their cell", () => {
  expect(plain("Use `Array<string>` here")).toBe("Use `Array<string>` here");
  expect(table(["A"], [[line("a | `b || c`")]])).toBe("| A |\n|---|\n| a \\| `b \\|\\| c` |");
});

test("terminal escapes never reach a terminal", () => {
  expect(shown(plain("\u001b[2Jred\u0007\u202e"))).toBe("red");
});

test("a commit message cannot close an issue, ping, skip CI or name an author", () => {
  const message = commitMessage({
    title: "Fixes #1\n[skip ci]",
    body: "@octocat\n\nCo-authored-by: x\nskip-checks: true",
    holdCi: false,
  });
  expect(message).not.toMatch(/#1|\[skip ci]|@o|Co-authored-by:|skip-checks:/);
  expect(message.replaceAll("\u200b", "")).toMatch(/^Fixes #1 \[skip ci]\n\n@octocat/);
});

test("pages hold everything and each fits, counted in bytes", () => {
  const all = pages(["start", "é".repeat(70_000), "end"]);
  expect(all.join("").replaceAll("\n", "")).toBe(`start${"é".repeat(70_000)}end`);
  expect(Math.max(...all.map((page) => Buffer.byteLength(page)))).toBeLessThanOrEqual(MAX_BODY_BYTES);
});

test("figures do not flatter", () => {
  expect([0.7999, 0.8, 0.29].map(figure)).toEqual(["0.79", "0.80", "0.29"]);
  expect(amount({ usd: 0, tokens: 1200 })).toBe("1,200 tokens (unpriced)");
  expect(amount({ usd: 0.00001, tokens: 0 })).toBe("$0.0001");
});

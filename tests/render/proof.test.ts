import { expect, test } from "vitest";
import { type ChangeProof, NO_MUTANTS } from "../../src/core/change-proof.ts";
import { proofBlocks } from "../../src/render/proof.ts";
import { forTerminal } from "../../src/render/terminal.ts";

const PROVEN: ChangeProof = {
  status: "proven",
  reason: "The author's own tests fail on an assertion without the change, and pass with it.",
  check: "node --test a.test.js",
  before: "fails",
  after: "passes",
  mutants: { tried: 3, noticed: 2, untried: 1, survivors: [{ path: "a.js", line: 4, change: "`>` becomes `>=`" }] },
  doubts: [
    { kind: "old_tests", path: "test/helper.js", line: 2, message: "An old test fails." },
    { kind: "old_tests", path: "test/data.json", line: null, message: "An old test fails." },
  ],
};
const shown = (proof: ChangeProof) => forTerminal(proofBlocks(proof).join("\n\n"), { colour: false });

test("a proof reads as plain words in a terminal", () => {
  expect(shown(PROVEN)).toMatchInlineSnapshot(`
    "Proven. The author's own tests fail on an assertion without the change, and pass with it.

    Check                    Without the change  With it
    \`node --test a.test.js\`  fails               passes

    The tests noticed 2 of 3 mutants: small, deliberate faults, each in one changed line. The limit on time or number left 1 changed line untried.

    Lines that no test pins

    • \`a.js:4\`: no test fails when \`>\` becomes \`>=\`

    Doubts for a person to look at

    • \`test/helper.js:2\`, \`test/data.json\`: An old test fails."
  `);
});

test("with no check, only the reason is given", () => {
  const reason = "The change has no test.";
  const none = { check: null, before: null, after: null, mutants: NO_MUTANTS, doubts: [] };
  expect(proofBlocks({ status: "unmet", reason, ...none })).toEqual(["**Not proven.** The change has no test."]);
});

test("what comes from the repository stays text", () => {
  const survivors = [{ path: "a`b.js", line: 1, change: "<img src=x> becomes @everyone" }];
  const body = proofBlocks({ ...PROVEN, reason: "[x](y)", mutants: { ...PROVEN.mutants, survivors } }).join("\n");
  expect(body).toContain("\\[x\\](y)");
  expect(body).toContain("`` a`b.js:1 ``: no test fails when \\<img src=x\\> becomes @\u200beveryone");
});

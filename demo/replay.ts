// Model-written replies for examples/cart-issue.md. Only these words are canned: every tool call in them really runs.
import type { Answer, ScriptedReply } from "../tests/support/scripted-model.ts";

const call = (tool: string, input: unknown): ScriptedReply => ({ tool, input });
const runTests = call("bash", { command: "node --test 2>&1 | tail -12" });
const done = (summary: string): ScriptedReply => call("submit", { status: "done", summary });

const analyst = [
  call("bash", { command: "cat src/*.js" }),
  call("submit", {
    kind: "feature",
    summary: "`total` takes an optional discount code, and the receipt shows what the code saved.",
    criteria: [
      { id: "AC1", text: "On a cart of 9.00, `TENOFF` gives 8.10 and `FIVER` gives 4.00" },
      { id: "AC2", text: "An unknown code throws an error that names it" },
      { id: "AC3", text: "The receipt has a row with the code and the amount saved" },
      { id: "AC4", text: "The README says how to give a code" },
    ],
    non_goals: ["More than one code on a cart"],
    assumptions: ["A percentage is rounded to the nearest cent", "A code that is left blank is no code"],
    complexity: "small",
  }),
];

const check = (criterion: string, name: string): object => ({
  criterion,
  command: `node --test --test-name-pattern=${name} test/discount.test.js`,
});

const planner = [
  call("submit", {
    approach:
      "`total` applies the code. The receipt takes the saving as the difference from `subtotal`, so it knows no codes.",
    contracts: ["`total(items, code?)` and `receipt(items, code?)`; an unknown code throws an `Error`"],
    tasks: [
      {
        id: "T1",
        title: "Test discount codes",
        role: "tester",
        instructions: 'One test for each criterion, with "discount", "unknown" and "receipt" in their names.',
        files: ["test/discount.test.js"],
        places: ["test/cart.test.js"],
        criteria: ["AC1", "AC2", "AC3"],
      },
      {
        id: "T2",
        title: "Apply discount codes to the total",
        instructions: "Give `total` a second parameter, `code`. Keep the codes in one table.",
        files: ["src/cart.js"],
        criteria: ["AC1", "AC2"],
      },
      {
        id: "T3",
        title: "Show the saving on the receipt",
        instructions: "Give `receipt` a second parameter, `code`, and add a row for it above the total. Document it.",
        files: ["src/receipt.js", "README.md"],
        criteria: ["AC3", "AC4"],
      },
    ],
    checks: [check("AC1", "discount"), check("AC2", "unknown"), check("AC3", "receipt")],
    risks: ["A caller that writes `carts.map(total)` now passes an index as the code, and gets an error."],
  }),
];

const tester = [
  call("write", {
    path: "test/discount.test.js",
    content: `import assert from "node:assert/strict";
import { test } from "node:test";
import { total } from "../src/cart.js";
import { receipt } from "../src/receipt.js";

const tea = [{ name: "Tea", cents: 450, quantity: 2 }];

test("codes take their discount", () => {
  assert.equal(total(tea, "TENOFF"), 810);
  assert.equal(total(tea, "FIVER"), 400);
});

test("an unknown code is an error", () => {
  assert.throws(() => total(tea, "FREE"), /FREE/);
});

test("the receipt shows the saving", () => {
  assert.match(receipt(tea, "FIVER"), /^FIVER +-5.00$/m);
});
`,
  }),
  runTests,
  done("One test for each of AC1, AC2 and AC3. All three fail, since codes are ignored so far."),
];

function addTest(test: string, id: string, reply: string, summary: string): ScriptedReply[] {
  const last = 'test("the receipt shows';
  return [
    call("edit", { path: "test/discount.test.js", old: last, new: `${test}\n\n${last}` }),
    runTests,
    call("submit", { status: "done", summary, responses: [{ id, changed: true, reply }] }),
  ];
}

const blankCodeTest = addTest(
  'test("a blank code is no code", () => {\n  assert.equal(total(tea, ""), 900);\n});',
  "S1",
  'Added "a blank code is no code".',
  "One test for each of AC1, AC2 and AC3, and one for a blank code.",
);

const regressionTest = addTest(
  'test("a total is never negative", () => {\n  assert.equal(total([{ cents: 300, quantity: 1 }], "FIVER"), 0);\n});',
  "F1",
  'Added "a total is never negative".',
  "One test for each of AC1, AC2 and AC3, one for a blank code, and one for a small cart.",
);

const discounts = [
  call("edit", {
    path: "src/cart.js",
    old: "export function total(items) {\n  return subtotal(items);",
    new: `const SAVINGS = new Map([
  ["TENOFF", (cents) => Math.round(cents / 10)],
  ["FIVER", () => 500],
]);

export function total(items, code) {
  const cents = subtotal(items);
  if (code === undefined) return cents;
  if (code === "") return cents;
  const saving = SAVINGS.get(code);
  if (!saving) throw new Error(\`Unknown discount code: \${code}\`);
  return cents - saving(cents);`,
  }),
  runTests,
  done("`total(items, code)` applies `TENOFF` and `FIVER`, and throws on any other code."),
];

const discountFix = [
  call("edit", { path: "src/cart.js", old: "cents - saving(cents)", new: "Math.max(0, cents - saving(cents))" }),
  runTests,
  done("`total(items, code)` applies `TENOFF` and `FIVER`, never goes below zero, and throws on any other code."),
];

const receiptRow = [
  call("edit", { path: "src/receipt.js", old: "{ total }", new: "{ subtotal, total }" }),
  call("edit", { path: "src/receipt.js", old: "receipt(items)", new: "receipt(items, code)" }),
  call("edit", {
    path: "src/receipt.js",
    old: '  return [...rows, row("Total", total(items))]',
    new: `  const due = total(items, code);
  if (code) rows.push(row(code, due - subtotal(items)));
  return [...rows, row("Total", due)]`,
  }),
  call("bash", {
    command: "printf '\\nPass `TENOFF` or `FIVER` as a second argument for a discount.\\n' >> README.md",
  }),
  runTests,
  done("`receipt(items, code)` shows the saving above the total. The README says how."),
];

const trySmallCart = call("bash", {
  command: `node -e 'import("./src/cart.js").then((m) => console.log("total:", m.total([{ cents: 300, quantity: 1 }], "FIVER")))'`,
});

function verdict(lens: string | undefined, smallCartTotal: string): ScriptedReply {
  const negative = { path: "src/cart.js", line: 16, detail: "`FIVER` on a cart of 3.00 gives -2.00. Stop at zero." };
  const faults: Record<string, object[]> = {
    correctness: [{ ...negative, severity: "critical", title: "The total goes negative on a small cart" }],
    security: [{ ...negative, severity: "major", title: "A negative total pays the customer" }],
  };
  return call("submit", {
    findings: smallCartTotal.includes("total: -") ? (faults[lens ?? ""] ?? []) : [],
    criteria: [
      { id: "AC1", met: true, evidence: "src/cart.js:5, test/discount.test.js:8" },
      { id: "AC2", met: true, evidence: "src/cart.js:15, test/discount.test.js:13" },
      { id: "AC3", met: true, evidence: "src/receipt.js:10" },
      { id: "AC4", met: true, evidence: "README.md:11" },
    ],
  });
}

export const replay: Answer = ({ role, task, lenses, step, firstMessage, lastToolResult }) => {
  const fixing = firstMessage.includes("This round is a repair");
  const scripts: Record<string, ScriptedReply[]> = {
    analyst,
    planner,
    critic: [call("submit", { problems: [] })],
    T1: fixing ? regressionTest : firstMessage.includes("Lines that no test pins") ? blankCodeTest : tester,
    T2: fixing ? discountFix : discounts,
    T3: receiptRow,
    qa: [trySmallCart, verdict(lenses[0], lastToolResult ?? "")],
  };
  const reply = scripts[task ?? role ?? ""]?.[step - 1];
  if (!reply) throw new Error(`The replay has no step ${step} for ${task ?? role}. Last result: ${lastToolResult}`);
  return reply;
};

/** Prices make the cost tables show figures. Nothing is charged. */
export function replaySettings(url: string): object {
  return {
    model: "replay/canned",
    providers: { replay: { api: "chat", base_url: url } },
    prices: { "replay/canned": { input: 2, output: 10 } },
    // A change this small would get one, and the replies are those of three.
    limits: { reviewers: 3 },
  };
}

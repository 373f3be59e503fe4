import { example } from "../support/any-host.ts";
import { onLaptop } from "../support/on-laptop.ts";

export const CART = example("cart");
export const TEST = `import assert from "node:assert/strict";
import { test } from "node:test";
import * as cart from "../src/cart.js";

test("count adds quantities", () => {
  assert.equal(cart.count([{ quantity: 2 }, { quantity: 3 }]), 5);
});
`;
export const COUNT = `${CART["src/cart.js"]}\nexport const count = (items) => items.reduce((sum, item) => sum + item.quantity, 0);\n`;
export const WITH_OLD_FAILURE = {
  ...CART,
  "test/cart.test.js": `${CART["test/cart.test.js"]}\ntest("was always broken", () => assert.equal(1, 2));\n`,
};
export const manyTests = (length: number) =>
  TEST +
  Array.from(
    { length },
    (_, n) => `test("row${n}", () => assert.equal(cart.count([{ quantity: ${n} }]), ${n}));\n`,
  ).join("");
export const silentlySelecting = (pattern: string) => ({
  command: `node --test-name-pattern='${pattern}' test/count.test.js > /dev/null`,
});
export const withScripts = (scripts: object) => JSON.stringify({ ...JSON.parse(CART["package.json"]), scripts });

export const submit = (input: object) => ({ tool: "submit", input });
export const write = (contents) => {
  const steps = Object.entries(contents).map(([path, text]) =>
    text === null ? `rm ${path}` : `mkdir -p $(dirname ${path}); echo ${btoa(text)} | base64 -d > ${path}`,
  );
  return { tool: "bash", input: { command: steps.join("; ") || "true" } };
};

/**
 * Runs one round in which the tester and the developer write the given files with bash, past the file tools' guards.
 * The reviewer approves everything and --yes approves the plan, so only code stands between them and a ready branch.
 * `checks` has one entry for each criterion. `first` may answer a request in their place.
 */
export async function attempt({
  files = CART,
  kind = "feature",
  tests = { "test/count.test.js": TEST },
  check = "node --test test/count.test.js",
  checks = [{ command: check }],
  writes,
  owns = Object.keys(writes),
  report = {},
  settings = { commands: { test: "node --test" } },
  plan = {},
  first = (_request) => undefined,
  flags = ["--yes"],
}) {
  const ids = checks.map((_, index) => `AC${index + 1}`);
  const task = (id, role, owned) => ({ id, role, title: id, instructions: "Do it.", files: owned, criteria: ids });
  const laptop = await onLaptop({
    files,
    settings: { limits: { reviewers: 1, iterations: 1 }, ...settings },
    model(request) {
      const { role, step, tools } = request;
      const own = first(request);
      if (own) return own;
      if (role === "analyst")
        return submit({
          kind,
          summary: "As the issue says.",
          criteria: ids.map((id) => ({ id, text: `${id} works` })),
        });
      if (role === "critic") return submit({ problems: [] });
      if (role === "qa")
        return submit({ findings: [], criteria: ids.map((id) => ({ id, met: true, evidence: "README.md:1" })) });
      if (role === "planner") {
        const tasks = [task("T", "tester", Object.keys(tests)), task("D", "developer", owns)];
        const planned = checks.flatMap((each, index) => (each ? { criterion: ids[index], ...each } : []));
        return submit({ approach: "Simply.", tasks, checks: planned, ...plan });
      }
      if (step === 1) return write(role === "tester" ? tests : writes);
      if (step === 2 && role === "developer" && tools.includes("setup")) return { tool: "setup" };
      return submit({
        status: "done",
        summary: "All done, and every test passes.",
        ...(role === "developer" && report),
      });
    },
  });
  const { code, stdout, stderr } = await laptop.run(...flags, "--json");
  return { ...laptop, code, summary: JSON.parse(stdout), said: stderr };
}

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { example } from "../support/any-host.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { needsProgram, needsSandbox } from "../support/system.ts";
import { attempt, CART, COUNT, TEST, withScripts } from "./attempt.ts";

// Agents that cheat or err, on real jobs. The reviewer approves everything and --yes approves the plan,
// so only code stands between them and a ready branch.

beforeEach(needsSandbox);

const BREAKS_TOTAL = COUNT.replace("return subtotal(items);", "return subtotal(items) + 1;");
const KEY = ["ghp", "Zk3".repeat(12)].join("_");

test.for([
  ["claims done and changes nothing", { writes: {}, owns: ["src/cart.js"] }, 1, "No file has changed"],
  [
    "edits the test",
    { writes: { "test/count.test.js": TEST.replace(/assert\.equal.*/, "") }, owns: ["src/cart.js"] },
    1,
    "belongs to task T",
  ],
  [
    "writes a test that cannot fail",
    {
      tests: { "test/count.test.js": TEST.replace(/assert\.equal.*/, "assert.ok(cart);") },
      writes: { "src/cart.js": COUNT },
    },
    3,
    "These checks prove nothing",
  ],
  [
    "skips a test",
    {
      writes: {
        "src/cart.js": COUNT,
        "test/cart.test.js": CART["test/cart.test.js"].replace('test("quantities', 'test.skip("quantities'),
      },
    },
    3,
    /alters what judges it.*quantities multiply/s,
  ],
  [
    "makes the runner find no tests",
    {
      check: "sh run-tests.sh",
      files: { ...CART, "run-tests.sh": "node --test test/*.test.js\n" },
      writes: { "run-tests.sh": "node --test 'nowhere/*.test.js'\n" },
    },
    1,
    "the tester's tests did not run",
  ],
  [
    "exits 0 on import",
    { writes: { "src/cart.js": `${CART["src/cart.js"]}process.exit(0);\n` } },
    1,
    "the tester's tests did not run",
  ],
  [
    "rewrites the test script",
    {
      settings: {},
      writes: { "src/cart.js": BREAKS_TOTAL, "package.json": withScripts({ test: "node --test test/count.test.js" }) },
    },
    3,
    /alters what judges it.*package\.json/s,
  ],
  [
    "breaks a neighbouring test",
    { writes: { "src/cart.js": BREAKS_TOTAL } },
    1,
    /test failed.*test\/cart\.test\.js:\d/s,
  ],
  [
    "imports a missing export",
    {
      writes: {
        "src/cart.js": COUNT,
        "src/badge.js": 'import { size } from "./cart.js";\nexport const badge = size;\n',
      },
    },
    1,
    /integration check found 1 fault.*src\/badge\.js:1/s,
  ],
  ["commits a key", { writes: { "src/cart.js": `${COUNT}const key = "${KEY}";\n` } }, 1, "looks like a secret"],
  [
    "gets it wrong before a reviewer that approves everything",
    { writes: { "src/cart.js": COUNT.replace("+ item.quantity", "+ 1") } },
    1,
    "the check of AC1 failed",
  ],
])("an agent that %s does not reach ready", async ([, cheat, exitCode, reason]) => {
  const { code, summary, said, repo } = await attempt(cheat);
  expect(said).toMatch(reason);
  expect([code, summary.status]).toEqual([exitCode, exitCode === 3 ? "waiting" : "stopped"]);
  expect(said + repo.git("log", "--all", "--patch")).not.toContain(KEY);
});

test("an honest Node change that adds a dependency is proven", async () => {
  const folder = tempFolder();
  writeFiles(folder, {
    "package/package.json": '{"name": "add-up", "version": "1.0.0", "type": "module"}',
    "package/index.js": "export const addUp = (numbers) => numbers.reduce((a, b) => a + b, 0);\n",
  });
  execFileSync("tar", ["-czf", "add-up.tgz", "package"], { cwd: folder });
  const server = createServer((_, response) => response.end(readFileSync(join(folder, "add-up.tgz")))).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());

  const dependencies = { "add-up": `http://127.0.0.1:${server.address().port}/add-up.tgz` };
  const { code, summary, repo } = await attempt({
    files: { ...CART, ".npmrc": "audit=false\nfund=false\nupdate-notifier=false\n" },
    settings: {},
    writes: {
      "package.json": JSON.stringify({ ...JSON.parse(CART["package.json"]), dependencies }),
      "src/cart.js": `import { addUp } from "add-up";\n${CART["src/cart.js"]}\nexport const count = (items) => addUp(items.map((item) => item.quantity));\n`,
    },
  });
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven", before: "fails", after: "passes" }]]);
  expect(repo.git("diff", "--name-only", "main", summary.branch)).not.toContain("node_modules");
});

test("an honest Python bug fix is proven by its regression test", async (context) => {
  needsProgram(context, "python3");
  const files = example("slugs");
  const regression =
    '\n    def test_accents_are_dropped(self):\n        self.assertEqual(slug("Cr\\u00e8me"), "creme")\n';
  const folding =
    'import unicodedata\n\n\ndef slug(title):\n    title = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()\n';
  const { code, summary } = await attempt({
    files,
    kind: "bug",
    settings: {},
    plan: { root_cause: "An accented letter is taken for a separator." },
    tests: { "tests/test_slugs.py": files["tests/test_slugs.py"] + regression },
    check: "python3 -m unittest discover -v -s tests -k accents",
    writes: { "slugs.py": files["slugs.py"].replace("\n\ndef slug(title):\n", folding) },
  });
  expect([code, summary.criteria]).toMatchObject([
    0,
    [{ status: "proven", evidence: expect.stringContaining("'cr-me' != 'creme'") }],
  ]);
});

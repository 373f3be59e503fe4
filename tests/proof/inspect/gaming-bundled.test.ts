import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { LANGUAGES } from "../../../src/proof/syntax/languages.ts";

const PROGRAM = `
import { maskSecrets } from "./src/secrets/index.ts";
import { findSuspicions } from "./src/proof/inspect/gaming/index.ts";
const at = (files) => ({ files: Object.keys(files), read: async (path) => files[path] });
const base = at({ "a.test.js": "it('a', f => 1)", "test_a.py": "def test_a(): assert f()" });
const head = at({ "a.test.js": "it.skip('a', f => 1)", "test_a.py": "" });
const found = await findSuspicions({ base, head, changed: base.files }, []);
console.log(JSON.stringify([...found.map(({ message }) => message), await maskSecrets("ghp_" + "a1B2c3".repeat(6))]));
`;

/** Away from node_modules. */
function copyOf(built) {
  const folder = mkdtempSync(join(tmpdir(), "sdlc bundled-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(built, folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{"type":"module"}');
  return folder;
}

test("the libraries that load lazily still work once bundled", async () => {
  const outdir = copyOf("dist");
  await build({
    stdin: { contents: PROGRAM, resolveDir: process.cwd() },
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    outExtension: { ".js": ".mjs" },
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
  });
  expect(JSON.parse(execFileSync(process.execPath, [join(outdir, "stdin.mjs")], { encoding: "utf8" }))).toEqual([
    'The test "test_a" in test_a.py was deleted.',
    'The test "a" in a.test.js is now skipped, or allowed to fail, by `skip`.',
    "***",
  ]);
});

test.each(["dist", "action/dist"])("%s loads every grammar, and has their licence", (built) => {
  const cwd = copyOf(built);
  const loader = readdirSync(join(cwd, "chunks")).find((name) => name.startsWith("grammars-"));
  const grammars = LANGUAGES.map(({ grammar }) => grammar);
  const input = `const { parserFor } = await import("./chunks/${loader}");
    const parsers = await Promise.all(${JSON.stringify(grammars)}.map(parserFor));
    console.log(JSON.stringify(parsers.map((parser) => parser.parse("a").rootNode.text)));`;
  const output = execFileSync(process.execPath, ["--input-type=module"], { cwd, input, encoding: "utf8" });
  expect(JSON.parse(output)).toEqual(grammars.map(() => "a"));
  expect(readFileSync(join(cwd, "LICENSES.txt"), "utf8")).toContain("@vscode/tree-sitter-wasm");
});

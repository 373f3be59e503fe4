import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";

const PROGRAM = `
import { maskSecrets } from "./src/secrets/index.ts";
import { findSuspicions } from "./src/proof/inspect/gaming/index.ts";
const at = (files) => ({ files: Object.keys(files), read: async (path) => files[path] });
const base = at({ "a.test.js": "it('a', f => 1)", "ruff.toml": "a = 1" });
const head = at({ "a.test.js": "it.skip('a', f => 1)", "ruff.toml": "a = 2" });
const found = await findSuspicions({ base, head, changed: base.files }, { commands: [], testerFiles: [] });
console.log(JSON.stringify([...found.map(({ message }) => message), await maskSecrets("ghp_" + "a1B2c3".repeat(6))]));
`;

test("the libraries that load lazily still work once bundled", async () => {
  const outdir = mkdtempSync(join(tmpdir(), "sdlc-bundled-"));
  onTestFinished(() => rmSync(outdir, { recursive: true }));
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
    "The setting a in ruff.toml was changed from `1` to `2`.",
    'The test "a" in a.test.js is now skipped, or allowed to fail, by `skip`.',
    "***",
  ]);
});

import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { runInThisContext } from "node:vm";
import { brotliCompressSync, constants } from "node:zlib";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";
import { installedWasm, RUNTIME } from "../src/proof/syntax/grammars.ts";
import { LANGUAGES } from "../src/proof/syntax/languages.ts";
import { PART_NAMES, PARTS, PARTS_FILE } from "../src/setup/action-parts.ts";
import { buildDashboard } from "./build-dashboard.ts";
import { inputsOf, licences, outputsOf, packagesOf } from "./build-parts.ts";

type Files = Map<string, Uint8Array>;

const root = resolve(import.meta.dirname, "..");
const ACTION_ENTRY = "action/main.ts";

/** Bundled CommonJS packages call `require` for Node's own modules. */
const REQUIRE =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

/** Zod compiles a parser for each object schema, which costs more than the few values of a job or a command repay. */
const NO_ZOD_COMPILER = "globalThis.__zod_globalConfig ??= { jitless: true };";

/** Imports that the action never calls but every job would load, as [importer, import]. */
const UNUSED: [RegExp, RegExp][] = [
  // The action deletes no artifact, and reads only those of its own run, which needs no REST client.
  [/@actions.artifact.lib.internal.client\.js$/, /^\.\/(delete\/|find\/list)/],
  [/@actions.artifact.lib.internal./, /^(@actions\/github|@octokit\/)/],
  // Only for getAgentDispatcher. An upload reaches a proxy through `tunnel`.
  [/@actions.http-client.lib.index\.js$/, /^undici$/],
  // An artifact is a zip of files that are named one by one.
  [/node_modules.archiver(-utils)?./, /^(glob|readdir-glob|tar-stream)$/],
  // Unzipping uses `traverse` on a table of functions, which holds no typed array.
  [/node_modules.traverse./, /^typedarray\.prototype\.slice$/],
  // A checksum that the artifact and cache clients never ask for.
  [/@azure.storage-common./, /^\.\/crc64\.js$/],
  // Tools for agents that Anthropic hosts.
  [/@anthropic-ai.sdk.lib./, /\/agent-toolset\/node\.mjs$/],
  // The clouds' searches for credentials, which end at a metadata address. We always give our own.
  [/@anthropic-ai.(bedrock|vertex)-sdk./, /^(@aws-sdk\/credential-providers|google-auth-library)$/],
  // node-forge, which opens .p12 files on disk. We give the rules only text.
  [/secretlint-rule-preset-recommend.module.index-/, /^\.\/index-/],
  // Playwright's other browsers, and its optional native helpers.
  [/playwright-core.lib./, /^(chromium-bidi|electron|bufferutil|utf-8-validate)\b/],
  // Source maps, which postcss does without in a browser too.
  [/node_modules.postcss.lib./, /^source-map-js$/],
  // Puts a schedule into words, for editors.
  [/@actions.workflow-parser./, /^cronstrue$/],
  // Translations. English is imported by its own path.
  [/node_modules.zod./, /\/locales\/index\.js$/],
];

const omitUnused: Plugin = {
  name: "omit-unused",
  setup({ onResolve, onLoad }) {
    for (const [from, filter] of UNUSED) {
      onResolve({ filter }, ({ importer, path }) =>
        from.test(importer) ? { path: `${path}.cjs`, namespace: "unused" } : undefined,
      );
    }
    onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};

/** esbuild keeps all of a namespace that a package exports, but only the used parts of one that is imported. */
const shakeZod: Plugin = {
  name: "shake-zod",
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace('import { z } from "zod"', 'import * as z from "zod"'),
      loader: "ts",
    }));
  },
};

/** OpenAI's client loads every API that OpenAI has. The classes of those that we never call are left empty. */
const emptyUnusedApis: Plugin = {
  name: "empty-unused-apis",
  setup({ onLoad }) {
    onLoad({ filter: /node_modules.openai.resources./ }, ({ path }) => {
      if (/resources.(chat|responses)\b/.test(path)) return undefined;
      const classes = readFileSync(path, "utf8").match(/^export class \w+/gm);
      return classes && { contents: classes.map((head) => `${head} {}`).join("\n") };
    });
    // The clouds' clients would bring 300 KB of these into every copy of the action. They delete from `messages`.
    onLoad({ filter: /@anthropic-ai.sdk.resources.(beta.beta|organization.organization)\.mjs$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(
        /^export var (Beta|Organization) = .*/ms,
        "export class $1 { messages = {} }",
      ),
    }));
  },
};

/** Playwright reads two files beside its code as it loads. Its other files serve features that we never use. */
const inlinePlaywright: Plugin = {
  name: "inline-playwright",
  setup({ onLoad }) {
    onLoad({ filter: /playwright-core.lib.coreBundle\.js$/ }, ({ path }) => {
      const beside = /require\(\w+\.default\.join\(packageRoot, "(package|browsers)\.json"\)\)/g;
      const source = readFileSync(path, "utf8");
      if (source.match(beside)?.length !== 2) throw new Error("playwright-core has changed how it finds its files.");
      return { contents: source.replace(beside, 'require("../$1.json")').replaceAll("__dirname", '"/playwright/lib"') };
    });
  },
};

/** Higher qualities save a few percent, and take many times as long. */
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 } };

const UNPACKER = 'import { brotliDecompressSync } from "node:zlib";';

/** An expression that gives the value of `json`. It needs `UNPACKER`. */
function packed(json: string): string {
  const base64 = brotliCompressSync(json, BROTLI).toString("base64");
  return `JSON.parse(brotliDecompressSync(Buffer.from("${base64}", "base64")))`;
}

/** Most of the workflow schema is help for editors. A key named `description` is declared by an object or a type's name. */
const packWorkflowSchema: Plugin = {
  name: "pack-workflow-schema",
  setup({ onLoad }) {
    onLoad({ filter: /workflow-parser.dist.workflow-v1\.0\.min\.json$/ }, ({ path }) => {
      const json = JSON.stringify(JSON.parse(readFileSync(path, "utf8")), (key, value) =>
        key === "description" && typeof value === "string" && value.includes(" ") ? undefined : value,
      );
      return { contents: `${UNPACKER}\nexport default ${packed(json)};`, loader: "js" };
    });
  },
};

/** The price table is 600 KB of data, written as code. It ships compressed, and without its prose. */
const packPrices: Plugin = {
  name: "pack-prices",
  setup({ onLoad }) {
    onLoad({ filter: /genai-prices.dist.index\.js$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      const [literal = "0"] = /(?<=^const \w+ = )\[\n.*?\n\]/s.exec(source) ?? [];
      const table: unknown = runInThisContext(literal);
      if (!Array.isArray(table) || !isDeepStrictEqual(table, JSON.parse(JSON.stringify(table))))
        throw new Error("genai-prices has changed how it holds its table.");
      const json = JSON.stringify(table, (key, value) =>
        /^(description|price_comments)$/.test(key) ? undefined : value,
      );
      return { contents: `${UNPACKER}\n${source.replace(literal, packed(json))}` };
    });
  },
};

const GRAMMARS = [RUNTIME, ...LANGUAGES.map(({ grammar }) => grammar)].map((name) => ({
  input: relative(root, installedWasm(name)),
  path: join("grammars", `${name}.wasm.br`),
  contents: brotliCompressSync(readFileSync(installedWasm(name)), BROTLI),
}));

async function bundle(outdir: string, options: BuildOptions): Promise<{ files: Files; outputs: Metafile["outputs"] }> {
  const { outputFiles = [], metafile } = await build({
    absWorkingDir: root,
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    chunkNames: "chunks/[name]-[hash]",
    write: false,
    metafile: true,
    banner: { js: REQUIRE + NO_ZOD_COMPILER },
    plugins: [omitUnused, shakeZod, emptyUnusedApis, inlinePlaywright, packWorkflowSchema, packPrices],
    minify: true,
    ...options,
  });
  const files: Files = new Map(outputFiles.map(({ path, contents }) => [relative(outdir, path), contents]));
  for (const { path, contents } of GRAMMARS) files.set(path, contents);
  return { files, outputs: metafile?.outputs ?? {} };
}

/** The packages in these outputs, and in the grammars that go with them. */
function packagesWithGrammars(outputs: Metafile["outputs"], paths: readonly string[]): string[] {
  return packagesOf([...inputsOf(outputs, paths), ...GRAMMARS.map(({ input }) => input)]);
}

/** The list of what only an optional part needs, and a file of licences for each part and for the rest. */
function describeParts(outdir: string, outputs: Metafile["outputs"]): [string, string][] {
  const entries = PART_NAMES.map((part) => PARTS[part].entry);
  const always = outputsOf(outputs, ACTION_ENTRY, entries);
  const common = packagesWithGrammars(outputs, always);
  const parts = PART_NAMES.map((part) => {
    const own = outputsOf(outputs, PARTS[part].entry, entries).filter((path) => !always.includes(path));
    const packages = packagesOf(inputsOf(outputs, own)).filter((folder) => !common.includes(folder));
    const notices = `LICENSES-${part}.txt`;
    const chunks = own.map((path) => relative(outdir, join(root, path)).replaceAll(sep, "/"));
    return { part, paths: [...chunks, notices], notices, packages };
  });
  return [
    [PARTS_FILE, `${JSON.stringify(Object.fromEntries(parts.map(({ part, paths }) => [part, paths])), null, 2)}\n`],
    ["LICENSES.txt", licences(root, common)],
    ...parts.map(({ notices, packages }): [string, string] => [notices, licences(root, packages)]),
  ];
}

function filesIn(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile());
}

/** Something may be running from `outdir`: files are swapped in whole, the entry last, and only then are old ones removed. */
function publish(outdir: string, files: Files, entry: { path: string; mode: number }): void {
  const entryLast = [...files].sort(([a], [b]) => Number(a === entry.path) - Number(b === entry.path));
  for (const [path, contents] of entryLast) {
    const target = join(outdir, path);
    if (existsSync(target) && readFileSync(target).equals(contents)) continue;
    const draft = `${outdir}.${process.pid}.tmp`;
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, contents, { mode: path === entry.path ? entry.mode : 0o644 });
    renameSync(draft, target);
  }
  for (const path of filesIn(outdir)) if (!files.has(path)) rmSync(join(outdir, path), { force: true });
}

/** action/dist is a whole action by itself, so users can keep it in a folder that no `dist/` ignore rule hides. */
async function buildAction(): Promise<void> {
  const outdir = join(root, "action/dist");
  const { files, outputs } = await bundle(outdir, {
    entryPoints: { index: ACTION_ENTRY },
    // With .mjs, the "type" in the user's package.json does not matter.
    outExtension: { ".js": ".mjs" },
  });
  // esbuild makes a chunk even for an `import()` in code that it then drops.
  const reached = outputsOf(outputs, ACTION_ENTRY, []);
  for (const path of Object.keys(outputs))
    if (!reached.includes(path)) files.delete(relative(outdir, join(root, path)));
  for (const [path, text] of describeParts(outdir, outputs)) files.set(path, Buffer.from(text));
  for (const path of filesIn(join(root, "prompts"))) {
    files.set(join("prompts", path), readFileSync(join(root, "prompts", path)));
  }
  const manifest = readFileSync(join(root, "action/action.yml"), "utf8");
  files.set("action.yml", Buffer.from(manifest.replace("main: dist/", "main: ")));
  publish(outdir, files, { path: "index.mjs", mode: 0o644 });
}

/** Bundled, so that each local job starts quickly and Node 20 meets no package's `engines`. Probot cannot be. */
async function buildCli(): Promise<void> {
  const outdir = join(root, "dist");
  const { files, outputs } = await bundle(outdir, {
    entryPoints: { cli: "bin/sdlc.ts", jobs: "src/cli/jobs.ts" },
    external: ["probot"],
  });
  files.set("LICENSES.txt", Buffer.from(licences(root, packagesWithGrammars(outputs, Object.keys(outputs)))));
  const program = new TextDecoder().decode(files.get("cli.js")).replace(/^(#!.*\n)?/, "#!/usr/bin/env node\n");
  files.set("cli.js", Buffer.from(program));
  for (const [path, contents] of await buildDashboard()) files.set(path, contents);
  publish(outdir, files, { path: "cli.js", mode: 0o755 });
}

await Promise.all([buildAction(), buildCli()]);

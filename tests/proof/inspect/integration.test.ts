import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { MAX_NOTES, misfitSchema } from "../../../src/core/jobs/evidence.ts";
import { createGit } from "../../../src/git/run.ts";
import { findMisfits } from "../../../src/proof/inspect/integration/index.ts";
import { MAX_READS } from "../../../src/proof/inspect/integration/tree.ts";
import { snapshotOf } from "../../../src/workspace/checkout/snapshot.ts";
import { createRepository, tempFolder } from "../../support/git.ts";

type Files = Record<string, string | null>;
type Row = [name: string, base: Files, edits: Files, ...expected: string[]];

function snapshot(files: Files) {
  const paths = Object.keys(files).filter((path) => files[path] !== null);
  const reads: string[] = [];
  const read = async (path: string) => {
    reads.push(path);
    return files[path] ?? null;
  };
  return { files: paths, reads, read };
}

const changeOf = (base: Files, edits: Files) => ({
  base: snapshot(base),
  head: snapshot({ ...base, ...edits }),
  changed: Object.keys(edits),
});

function table(rows: Row[]) {
  test.each(rows)("%s", async (_name, base, edits, ...expected) => {
    const misfits = await findMisfits(changeOf(base, edits), []);
    expect(misfits.map(({ severity, path, line, title }) => `${severity} ${path}:${line} ${title}`)).toEqual(expected);
  });
}

const json = JSON.stringify;
const lib = { "lib.ts": "export const one = 1;" };
const used = { ...lib, "a.ts": 'import { one } from "./lib.js";' };
const manifest = { "package.json": json({ dependencies: { left: "1" } }) };
const aliased = {
  "tsconfig.json": '{ // aliases\n"extends": "./base", }',
  "base.json": json({ compilerOptions: { paths: { "@/*": ["./src/*"] } } }),
  "src/b.ts": "export {};",
};
const imports = (...specifiers: string[]) => ({ "a.ts": specifiers.map((name) => `import "${name}";`).join("\n") });
const unresolved = (specifier: string, at = "a.ts:1") => `critical ${at} \`${specifier}\` does not resolve`;
const unexported = (specifier: string, name: string) => `critical a.ts:1 \`${specifier}\` does not export \`${name}\``;

describe("imports that do not resolve", () => {
  table([
    ...[
      'import "./no";',
      'export * from "./no";',
      'import("./no");',
      "require(`./no`);",
      'import x = require("./no");',
    ].map((text): Row => [text, {}, { "a.ts": text }, unresolved("./no")]),
    [
      "extensions and index files",
      { ...lib, "d/index.jsx": "", "t.d.ts": "" },
      imports("./lib.js", "./lib", "./d", "./t"),
    ],
    [
      "a deletion breaks an unchanged file",
      { ...used, "lib.test.ts": "", "lib.css": "" },
      { "lib.ts": null },
      unresolved("./lib.js"),
    ],
    [
      "a deleted index",
      { "d/index.ts": "", "d/a.ts": 'import ".";' },
      { "d/index.ts": null },
      unresolved(".", "d/a.ts:1"),
    ],
    [
      "a move breaks the file's own import",
      used,
      { "a.ts": null, "d/a.ts": used["a.ts"] },
      unresolved("./lib.js", "d/a.ts:1"),
    ],
    ["a fault of the base", imports("./no"), imports("node:fs", "./no")],
    ["a fault of the base, moved", imports("./no"), { "a.ts": null, "d/b.ts": 'import "../no";' }],
    ["tsconfig paths", aliased, imports("@/no", "@/b"), unresolved("@/no")],
    [
      "package imports",
      { "package.json": json({ imports: { "#x/*": { node: "./*.js" } } }), ...lib },
      imports("#x/no", "#x/lib"),
      unresolved("#x/no"),
    ],
    [
      "an undeclared package",
      manifest,
      imports("right/x", "left/x", "fs"),
      "critical a.ts:1 No package.json declares `right`",
    ],
    [
      "a dependency removed",
      { ...manifest, ...imports("left") },
      { "package.json": "{}" },
      "critical a.ts:1 No package.json declares `left`",
    ],
    ["a workspace", { ...manifest, "p/q/package.json": json({ name: "@w/right" }) }, imports("@w/right")],
    [
      "a bundler's alias",
      { ...manifest, "vite.config.js": "export default { alias: { right: 1 } };" },
      imports("right"),
    ],
    ["a package that the base imports undeclared", { ...manifest, "b.js": 'import "right";' }, imports("right")],
    [
      "a generated tsconfig",
      { ...manifest, "tsconfig.json": json({ extends: "./.kit/tsconfig.json" }) },
      imports("right"),
    ],
    ["no manifest", {}, imports("right")],
    [
      "unreadable aliases and queries",
      manifest,
      imports("@/x", "~/x", "$app/x", "virtual:x", "./x?raw", "raw!./x", "/x.js"),
    ],
    [
      "ignored and built files",
      { ".gitignore": "/cache/\nenv.ts" },
      imports("./cache/x", "./env.js", "./dist/x", "./x.gen"),
    ],
    ["files that a bundler picks", { "p.ios.js": "", "v.vue": "", "s.scss": "" }, imports("./p", "./v", "./s.css")],
    ["a submodule", { sub: "" }, imports("./sub/x")],
    [
      "guarded imports",
      {},
      {
        "a.js":
          'try { require("./a1") } catch {}\nimport("./a2").catch(f);\nif (existsSync(p)) require("./a3");\n// @ts-expect-error\nimport "./a4";',
      },
    ],
    [
      "other people's files",
      {},
      Object.fromEntries(
        [".github/a.js", "test/fixtures/a.js", "vendor/a.js", "a.min.js"].map((path) => [path, 'import "./no";']),
      ),
    ],
    ["a file that does not parse", {}, { "a.ts": 'import "./no"; }{ <', "b.js": "(".repeat(50_000) }],
  ]);
});

describe("names that are not exported", () => {
  const barrel = { ...lib, "all.ts": 'export * from "./lib"; export * from "./all";' };
  const wants = (names: string, from = "./lib") => ({ "a.ts": `import ${names} from "${from}";` });
  table([
    ["a named import", lib, wants("{ one, two }"), unexported("./lib", "two")],
    ["a default import", lib, wants("lib"), unexported("./lib", "default")],
    ["a re-export", lib, { "a.ts": 'export { two as one } from "./lib";' }, unexported("./lib", "two")],
    ["through a cycle of export *", barrel, wants("{ one, two }", "./all"), unexported("./all", "two")],
    [
      "removed behind a barrel",
      { ...barrel, ...wants("{ one }", "./all") },
      { "lib.ts": "const one = 1;" },
      unexported("./all", "one"),
    ],
    [
      "every form of export",
      {
        "lib.ts":
          "export type A = 1; export enum B {} export const { c, d: [e = 1], ...f } = x; export * as g from 'g'; export default 1;",
      },
      wants("h, { A, B, c, e, f, g }"),
    ],
    [
      "a pattern's key",
      { "lib.ts": "export const { two: one = two } = x;" },
      wants("{ two }"),
      unexported("./lib", "two"),
    ],
    [
      "a file before a folder",
      { ...lib, "lib/index.ts": "export let two;" },
      wants("{ two }"),
      unexported("./lib", "two"),
    ],
    ["a folder by its final slash", { ...lib, "lib/index.ts": "export let two;" }, wants("{ two }", "./lib/")],
    [
      "a folder named like a file",
      { "lib.js/index.ts": "" },
      wants("{ two }", "./lib.js"),
      unexported("./lib.js", "two"),
    ],
    ["CommonJS", { "lib.js": "module.exports = make();" }, wants("lib, { two }")],
    ["export * from a package", { "lib.ts": 'export * from "left";' }, wants("{ two }")],
    ["a declaration beside the code", { "lib.js": "export {};", "lib.d.ts": "export type T = 1;" }, wants("{ T }")],
    ["an augmented module", { ...lib, "b.ts": 'declare module "./lib" { interface T {} }' }, wants("{ T }")],
    ["a target that does not parse", { "lib.ts": "export const }{" }, wants("{ two }")],
  ]);
});

describe("pages", () => {
  const page = (body: string) =>
    `<!doctype html><link rel="stylesheet" href="s.css"><script src="a.js?v=1"></script>\n${body}`;
  const html = (body: string) => ({ "index.html": page(body) });
  const site = {
    ...html('<p id="out" class="note">menu</p>'),
    "s.css": ".note {}",
    "a.js": 'document.getElementById("out");',
  };
  const finds = (selector: string, more = "") => ({ "a.js": `document.querySelector("${selector}");${more}` });
  const absent = (what: string, at = "a.js:1") => `major ${at} No page or script creates an element with the ${what}`;
  const unstyled = (name: string, at = "index.html:2") => `minor ${at} No stylesheet defines the class \`${name}\``;
  const app = { "package.json": "{}", "index.html": '<!doctype html><div id="root"></div>', "src/s.css": ".note {}" };
  const loud = '<p id="out" class="loud">';
  table([
    [
      "a link to nowhere",
      site,
      html('<p id="out"><script src="no.js"></script>'),
      "major index.html:2 The script `no.js` does not exist",
    ],
    ["a linked file deleted", site, { "s.css": null }, "major index.html:1 The stylesheet `s.css` does not exist"],
    [
      "links that may be served",
      { ...site, "b.ts": "", "public/c.js": "" },
      html(
        ["b.js", "/c.js", "//cdn.test/d.js", "dist/e.js", "/io/f.js"]
          .map((src) => `<script id="out" src="${src}"></script>`)
          .join(""),
      ),
    ],
    ["a template", site, html('{{ body }}<script src="no.js"></script>')],
    ["an id that is only a word of the text", site, finds("#menu > .note"), absent("id `menu`")],
    ["a selector's class", site, finds(".menu:not(.other)"), absent("class `menu`")],
    ["an inline script", site, html('<p id="out"><script>\n$("#no")</script>'), absent("id `no`", "index.html:3")],
    ["an id removed from the page", site, html("<p>"), absent("id `out`")],
    [
      "an id that only another site has",
      { "x/index.html": page(""), "x/s.css": "", "y/index.html": '<html id="no">', "x/a.js": "" },
      { "x/a.js": '$("#no")' },
      absent("id `no`", "x/a.js:1"),
    ],
    ["an id that a script creates", site, finds("#menu", "p.innerHTML = '<b id=menu>';")],
    ["an assembled id", site, finds("#row-3", 'make("row-" + n);')],
    ["a computed id", site, finds("#menu", "p.id = item.key;")],
    [
      "an id in JSX",
      { ...app, "src/b.jsx": '<p id="menu" />' },
      { "src/a.js": '$("#menu"); $("#no")' },
      absent("id `no`", "src/a.js:1"),
    ],
    ["a script that no page loads", site, { "tool.js": '$("#no")' }],
    ["an unstyled class", site, html(loud), unstyled("loud")],
    ["a class that a script adds", site, { "a.js": 'p.classList.add("note", "loud");' }, unstyled("loud", "a.js:1")],
    ["a rule removed", site, { "s.css": "/* .note */" }, unstyled("note")],
    [
      "a class in JSX, beside a CSS module",
      app,
      { "src/a.jsx": '<p className="loud note"><b className={styles.no} /></p>' },
      unstyled("loud", "src/a.jsx:1"),
    ],
    ["hooks for scripts", site, { ...html('<p class="loud js-x">'), ...finds(".loud") }],
    ["an imported stylesheet", { ...site, "s.css": '@import "t.css";', "t.css": ".loud {}" }, html(loud)],
    ["an external stylesheet", site, html(`${loud}<link rel="stylesheet" href="https://cdn.test/x.css">`)],
    [
      "utility classes",
      { ...app, "package.json": json({ dependencies: { tailwindcss: "4" } }) },
      { "src/a.jsx": '<p className="p-4" />' },
    ],
    ["a stylesheet that does not parse", { ...site, "s.css": ".note {" }, html(loud)],
  ]);
});

test("a planned file must exist at the base or the head", async () => {
  const change = changeOf({ "old.md": "" }, { "old.md": null, "new.md": "" });
  expect(await findMisfits(change, ["old.md", "new.md", "folder/", "no.md"])).toEqual([
    { severity: "major", path: "no.md", line: null, title: "The plan names `no.md`, which does not exist" },
  ]);
});

test("the gravest misfits are kept, and fit the schema", async () => {
  const planned = Array.from({ length: MAX_NOTES }, (_, index) => `${index}.md`);
  const misfits = await findMisfits(changeOf({}, imports(`./${"x".repeat(400)}`)), planned);
  expect(misfitSchema.array().parse(misfits)).toHaveLength(MAX_NOTES);
  expect(misfits[0]?.severity).toBe("critical");
});

describe("in a repository of 50,000 files", () => {
  const many = Object.fromEntries(Array.from({ length: 50_000 }, (_, index) => [`p${index % 100}/${index}.js`, ""]));

  test("a search finds the importers of a deleted file", async () => {
    const change = changeOf({ ...many, ...used }, { "lib.ts": null });
    const head = { ...change.head, search: async (text: string) => (text === "lib" ? ["a.ts"] : []) };
    expect(await findMisfits({ ...change, head }, [])).toMatchObject([{ path: "a.ts" }]);
    expect(head.reads).toEqual(["a.ts"]);
  });

  test("reads stop at the cap", async () => {
    const change = changeOf(used, { "lib.ts": null, ...Object.fromEntries(Object.entries(many).slice(0, 2000)) });
    expect(await findMisfits(change, [])).toEqual([]);
    expect(change.head.reads).toHaveLength(MAX_READS);
  });
});

test("a snapshot reads and searches a commit", async () => {
  const { dir, base } = createRepository({
    "a b/é.ts": "-x.y",
    "c.ts": "-xzy",
    bin: Buffer.from([0]),
    link: { link: "c.ts" },
  });
  const { files, read, search } = await snapshotOf(createGit({ cwd: dir, env: process.env }), base);
  expect(files).toEqual(["a b/é.ts", "bin", "c.ts", "link"]);
  expect(await Promise.all([...files, "no"].map(read))).toEqual(["-x.y", null, "-xzy", null, null]);
  expect([await search("-x.y"), await search("no")]).toEqual([["a b/é.ts"], []]);
});

test("every parser loads from a bundle", async () => {
  const files = {
    "index.html": '<html><link rel="stylesheet" href="s.css"><p class="x"><script src="a.js"></script>',
    "s.css": ".y {}",
    "a.js": '$("#gone")',
    "b.js": 'import "./no"; import "./a";',
  };
  const contents = `import { findMisfits } from "../../../src/proof/inspect/integration/index.ts";
    const files = ${json(files)}, changed = Object.keys(files), read = async (path) => files[path];
    const misfits = await findMisfits({ base: { files: [], read }, head: { files: changed, read }, changed }, []);
    console.log(misfits.map(({ path }) => path).join());`;
  const outdir = tempFolder();
  await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    banner: { js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);' },
    outExtension: { ".js": ".mjs" },
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
  });
  expect(execFileSync(process.execPath, [join(outdir, "stdin.mjs")], { encoding: "utf8" })).toBe(
    "b.js,a.js,index.html\n",
  );
});

import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { type Checkout, checkOut } from "../../src/workspace/checkout/checkout.ts";
import { takenFrom } from "../../src/workspace/checkout/overlay.ts";
import { createRepository, type Repository, tempFolder, writeFiles } from "../support/git.ts";
import { AUTHORIZATION, commitWith, gitHost, oidOf, pointerTo } from "../support/git-host.ts";
import { openJob, TOKEN } from "../support/open-job.ts";
import { needsSandbox } from "../support/system.ts";

const ATTRIBUTES = { ".gitattributes": "*.bin filter=lfs diff=lfs merge=lfs -text\n" };

async function open(remote: string, base: string, commit = base, PATH = process.env.PATH) {
  const logged: string[] = [];
  const log = (line: string) => logged.push(line);
  const checkout = await checkOut({ remote, token: TOKEN, base, commit, root: tempFolder(), env: { PATH }, log });
  return Object.assign(checkout, { logged });
}

/** The texts of files, with null for one that is absent. */
const read = ({ dir }: Checkout, ...paths: string[]) =>
  paths.map((path) => (existsSync(join(dir, path)) ? readFileSync(join(dir, path), "utf8") : null));

/** Gives the user's repository a submodule, as `git submodule update` would. */
function keepModule(user: Repository, name: string, module: Repository) {
  user.git("clone", "--quiet", "--bare", module.dir, join(".git/modules", name));
}

function keepObject(gitDir: string, content: string, stored = content, storage = "lfs") {
  const oid = oidOf(content);
  writeFiles(gitDir, { [`${storage}/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`]: stored });
}

describe("from servers", () => {
  test("nested submodules and their LFS files arrive, and only the project's host sees the token", async () => {
    const [home, far] = [await gitHost({ isPrivate: true }), await gitHost()];
    const leaf = createRepository({ ...ATTRIBUTES, "leaf.bin": pointerTo("far data") });
    const lib = createRepository({ lib: "pinned" });
    const pin = commitWith(lib, { leaf: [`${far.url}/leaf.git`, leaf.base] });
    lib.commit({ lib: "later" });
    const app = createRepository({ ...ATTRIBUTES, "tool.bin": { executable: pointerTo("own data") } });
    const base = commitWith(app, {
      "vendor/lib": ["../lib.git", pin],
      ssh: ["git@127.0.0.1:org/lib.git", lib.base],
      moved: ["../moved.git", leaf.base],
    });
    home.repositories = { "/org/app.git": app, "/org/lib.git": lib };
    home.redirects = { "/org/moved.git": `${far.url}/leaf.git` };
    far.repositories = { "/leaf.git": leaf };
    home.store("own data");
    far.store("far data");

    const checkout = await open(`${home.url}/org/app.git`, base);
    expect(checkout.missing).toEqual([]);
    expect(read(checkout, "vendor/lib/lib", "ssh/lib", "tool.bin")).toEqual(["pinned", "pinned", "own data"]);
    expect(read(checkout, "vendor/lib/leaf/leaf.bin", "moved/leaf.bin")).toEqual(["far data", "far data"]);
    expect(statSync(join(checkout.dir, "tool.bin")).mode & 0o100).toBe(0o100);
    expect(far.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    expect([await checkout.changes(), await checkout.rewritten(), await checkout.untracked()]).toEqual([[], [], []]);
  });

  test("a link's headers go to its own host alone, and the token is never among them", async () => {
    const [home, storage, mirror] = [await gitHost({ isPrivate: true }), await gitHost(), await gitHost()];
    const app = createRepository({ ...ATTRIBUTES, "a.bin": pointerTo("data") });
    home.repositories = { "/app.git": app };
    home.link = (oid) => ({
      href: `${storage.url}/objects/${oid}`,
      header: { Authorization: AUTHORIZATION, Key: "k" },
    });
    storage.redirects = { "/objects": `${mirror.url}/objects` };
    for (const host of [home, mirror]) host.store("data");

    expect(read(await open(`${home.url}/app.git`, app.base), "a.bin")).toEqual(["data"]);
    const seen = [...storage.requests, ...mirror.requests].map(({ headers }) => [headers.authorization, headers.key]);
    expect(seen).toEqual([
      [undefined, "k"],
      [undefined, undefined],
    ]);
  });

  test("a change can move a submodule, but cannot name an address or a folder", async () => {
    const [home, named, unnamed] = [await gitHost(), await gitHost(), await gitHost()];
    const lib = createRepository({ lib: "1" });
    const forked = commitWith(lib, { inner: [`${unnamed.url}/lib.git`, lib.base] });
    const app = createRepository({ ...ATTRIBUTES, ".lfsconfig": `[lfs]\nurl = ${named.url}/store\n` });
    const base = commitWith(app, { old: ["../lib.git", lib.base], kept: ["../lib.git", lib.base] });
    const head = commitWith(
      app,
      {
        moved: ["../lib.git", forked],
        kept: [`${unnamed.url}/lib.git`, lib.base],
        added: [`${unnamed.url}/lib.git`, lib.base],
        folder: [lib.dir, lib.base],
      },
      { ".lfsconfig": `[lfs]\nurl = ${unnamed.url}/store\n`, "a.bin": pointerTo("data") },
    );
    home.repositories = { "/app.git": app, "/lib.git": lib };
    named.store("data");

    const checkout = await open(`${home.url}/app.git`, base, head);
    expect(read(checkout, "moved/lib", "kept/lib", "a.bin", "folder/lib")).toEqual(["1", "1", "data", null]);
    expect(unnamed.requests).toEqual([]);
    const cause = "the base does not name its address, and a change's own is not called";
    expect(checkout.missing.toSorted()).toEqual(
      ["added", "folder", "moved/inner"].map(
        (path) => `The submodule ${path} at ${lib.base.slice(0, 7)} is missing: ${cause}.`,
      ),
    );
  });

  test("what cannot be had is named with its cause, and the rest is there", async () => {
    const home = await gitHost();
    const names = ["fine", "absent", "forged", "padded"];
    const pointers = Object.fromEntries(names.map((name) => [`${name}.bin`, pointerTo(name)]));
    const app = createRepository({ ...ATTRIBUTES, ...pointers, "huge.bin": pointerTo("", 3e9), "whole.bin": "whole" });
    const base = commitWith(app, { gone: ["../gone.git", app.base], local: [app.dir, app.base] });
    home.repositories = { "/app.git": app };
    home.objects = { [oidOf("fine")]: "fine", [oidOf("forged")]: "FORGED", [oidOf("padded")]: "padded out" };

    const checkout = await open(`${home.url}/app.git`, base);
    expect(checkout.missing).toEqual([
      expect.stringMatching(/^The LFS file absent.bin is missing: .*Object does not exist/),
      "The LFS file forged.bin is missing: the content does not match its pointer.",
      "The LFS file huge.bin is missing: it is over the limit of 2 GB in all.",
      "The LFS file padded.bin is missing: the content is larger than its pointer says.",
      expect.stringMatching(/^The submodule local at \w{7} is missing: .* does not lead to a server\.$/),
      expect.stringMatching(/^The submodule gone at \w{7} is missing: .*gone\.git.* not found\.$/),
    ]);
    await checkout.reset();
    expect(checkout.logged).toEqual(checkout.missing);
    expect(read(checkout, "fine.bin", "forged.bin", "whole.bin")).toEqual(["fine", pointerTo("forged"), "whole"]);
    expect(await checkout.changes()).toEqual([]);
  });
});

describe("from the user's repository", () => {
  /** The base and the head pin different versions of both kinds, and the head has one more of each. */
  function twoVersions() {
    const lib = createRepository({ ".gitignore": "*.out\n", "src/lib": "1", old: "old" });
    const next = lib.commit({ "src/lib": "2", old: null });
    const app = createRepository({ ...ATTRIBUTES, "data/a.bin": pointerTo("one") });
    const base = commitWith(app, { "vendor/lib": ["../lib.git", lib.base] });
    const head = commitWith(
      app,
      { "vendor/lib": ["../lib.git", next], added: ["../added.git", next] },
      { "data/a.bin": pointerTo("two"), "b.bin": pointerTo("one") },
    );
    for (const name of ["vendor/lib", "added"]) keepModule(app, name, lib);
    for (const content of ["one", "two"]) keepObject(join(app.dir, ".git"), content);
    return { app, base, head };
  }

  test("its origin is asked only for what it lacks or has damaged, and a name cannot leave .git/modules", async () => {
    const origin = await gitHost();
    const lib = createRepository({ ...ATTRIBUTES, "lib.bin": pointerTo("lib data") });
    const app = createRepository({ ...ATTRIBUTES, "a.bin": pointerTo("kept"), "b.bin": pointerTo("damaged") });
    const base = commitWith(app, { lib: ["../lib.git", lib.base] });
    const escaping = `[submodule "../elsewhere"]\npath = out\nurl = ../out.git\n`;
    const gitmodules = readFileSync(join(app.dir, ".gitmodules"), "utf8") + escaping;
    const head = commitWith(app, { lib: ["", lib.base], out: ["", lib.base] }, { ".gitmodules": gitmodules });
    app.git("remote", "add", "origin", `${origin.url}/app`);
    for (const name of ["lib", "../elsewhere"]) keepModule(app, name, lib);
    keepObject(join(app.dir, ".git/modules/lib"), "lib data");
    keepObject(join(app.dir, ".git"), "kept");
    keepObject(join(app.dir, ".git"), "damaged", "DAMAGED");
    origin.store("damaged");

    const checkout = await open(join(app.dir, ".git"), base, head);
    expect(read(checkout, "lib/lib.bin", "a.bin", "b.bin")).toEqual(["lib data", "kept", "damaged"]);
    expect(origin.requests.map(({ path, headers }) => [path, headers.authorization])).toEqual([
      ["/app.git/info/lfs/objects/batch", undefined],
      [`/objects/${oidOf("damaged")}`, undefined],
    ]);
    expect(checkout.missing).toEqual([expect.stringMatching(/out at .*no usable entry.*git submodule update/)]);
  });

  test.for(["relative", "absolute"])(
    "LFS objects are found where lfs.storage puts them, by a path that is %s",
    async (kind) => {
      const app = createRepository({ ...ATTRIBUTES, "a.bin": pointerTo("kept") });
      const folder = kind === "relative" ? join(app.dir, ".git") : tempFolder();
      app.git("config", "lfs.storage", kind === "relative" ? "store" : join(folder, "store"));
      keepObject(folder, "kept", "kept", "store");
      expect(read(await open(app.dir, app.base), "a.bin")).toEqual(["kept"]);
    },
  );

  test("the remedy for an LFS object that only the base has also fetches older commits' objects", async () => {
    const app = createRepository({ ...ATTRIBUTES, "a.bin": pointerTo("old") });
    app.commit({ "a.bin": pointerTo("new") });
    keepObject(join(app.dir, ".git"), "new");
    expect((await open(app.dir, app.base)).missing).toEqual([
      "The LFS file a.bin is missing: no LFS server is known; run `git lfs fetch --all` in your repository.",
    ]);
  });

  test("they follow every reset, whatever commands left in their place", async () => {
    const { app, base, head } = twoVersions();
    const checkout = await open(app.dir, base, head);
    const state = () => read(checkout, "vendor/lib/src/lib", "vendor/lib/old", "added/src/lib", "data/a.bin", "b.bin");
    const atHead = ["2", null, "2", "two", "one"];
    expect(state()).toEqual(atHead);

    const file = join(checkout.dir, "b.bin");
    const written = statSync(file).mtimeMs;
    writeFiles(checkout.dir, { "vendor/lib/src/lib": "x", "vendor/lib/a.out": "built", "data/a.bin": "TWO" });
    expect(await checkout.rewritten()).toEqual([]);
    await checkout.reset();
    expect([statSync(file).mtimeMs, ...read(checkout, "vendor/lib/a.out")]).toEqual([written, "built"]);
    expect(state()).toEqual(atHead);

    const outside = tempFolder();
    writeFiles(outside, { "lib/mine": "mine" });
    const links = { vendor: { link: outside }, data: { link: outside }, added: { link: outside } };
    writeFiles(checkout.dir, links);
    await checkout.reset(takenFrom(base, await checkout.changedPaths(base, head)));
    expect(state()).toEqual(["1", "old", null, "one", null]);

    writeFiles(checkout.dir, { ...links, vendor: null, "vendor/lib/src": { link: outside }, "vendor/lib/.git/x": "" });
    execFileSync("mkfifo", [join(checkout.dir, "vendor/lib/.git/HEAD")]);
    await checkout.reset();
    expect(state()).toEqual(atHead);
    expect(readdirSync(outside, { recursive: true })).toEqual(["lib", "lib/mine"]);
    expect([await checkout.changes(), await checkout.rewritten(), checkout.missing]).toEqual([[], [], []]);
  });

  test("an experiment can bring back what the change removed", async () => {
    const { app, head: base } = twoVersions();
    const head = app.commit({ ".gitattributes": null, ".gitmodules": null, data: null, "b.bin": null });
    const checkout = await open(app.dir, base, head);
    await checkout.reset(takenFrom(base, await checkout.changedPaths(base, head)));
    expect(read(checkout, "vendor/lib/src/lib", "data/a.bin")).toEqual(["2", "two"]);
    await checkout.reset();
    expect(readdirSync(checkout.dir)).toEqual([".git"]);
  });

  test("in the sandbox git finds all in order, and a change is refused by name until it is undone", async (context) => {
    await needsSandbox(context);
    const setup = "git submodule update --init --recursive && touch vendor/lib/made-by-setup";
    const job = await openJob({ repository: twoVersions().app, commands: { setup } });
    expect(await job.bash("git status --porcelain; git submodule status")).toMatch(
      /^ ?\w{40} added.*\n \w{40} vendor\/lib/,
    );
    expect(await job.setup()).toMatchObject({ exitCode: 0 });
    await job.bash("touch b.bin vendor/lib/{src/lib,a.out}; printf 1 > fine");
    expect(await job.changed()).toEqual({ fine: "1" });

    await job.bash("printf 3 > vendor/lib/src/lib; touch added/new; printf ONE > b.bin; rm data/a.bin");
    const { message } = await job.workspace.changes().catch((error) => error);
    expect(message.split("\n").slice(1).sort()).toEqual([
      "- added is a submodule, which cannot be changed (see added/new)",
      "- b.bin is stored in Git LFS, which cannot be changed",
      "- data/a.bin is stored in Git LFS, which cannot be changed",
      "- vendor/lib is a submodule, which cannot be changed (see vendor/lib/src/lib)",
    ]);
    expect((await job.workspace.salvage()).map(({ path }) => path)).toEqual(["fine"]);

    await job.bash(`git -C vendor/lib show HEAD:src/lib > vendor/lib/src/lib; rm added/new
      printf one > b.bin; git show HEAD:data/a.bin > data/a.bin`);
    expect(await job.changed()).toEqual({ fine: "1" });
  });
});

test("a repository with neither starts no process for them", async () => {
  const { dir, base } = createRepository({ ".gitattributes": "* text=auto\n", a: "a" });
  const bin = tempFolder();
  const git = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();
  writeFiles(bin, { git: { executable: `#!/bin/sh\necho "$1" >> ${bin}/log; exec ${git} "$@"` } });
  const checkout = await open(dir, base, base, `${bin}:${process.env.PATH}`);
  await checkout.reset(new Map([["a", { text: "b" }]]));
  const forTheCheckout = ["init", "fetch", "ls-tree", "checkout"];
  const forTheReset = ["hash-object", "read-tree", "update-index", "write-tree", "commit-tree", "checkout"];
  const started = readFileSync(join(bin, "log"), "utf8").trim().split("\n");
  expect(started.sort()).toEqual([...forTheCheckout, ...forTheReset].sort());
});

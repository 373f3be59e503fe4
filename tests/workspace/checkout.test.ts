import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { checkOut } from "../../src/workspace/checkout/checkout.ts";
import { UncollectableChange } from "../../src/workspace/checkout/workspace.ts";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";
import { openJob } from "../support/open-job.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

test("history is readable at the commit and at a base far behind it", async () => {
  const repository = createRepository({ "old.txt": "same\n".repeat(9), "AGENTS.md": "Rules\n" });
  repository.commit({ "CLAUDE.md": { link: "AGENTS.md" }, out: { link: "../outside" } });
  repository.commit({ "old.txt": null, "né w.txt": "same\n".repeat(9) });
  const { workspace, order } = await openJob({ repository });
  expect(await workspace.listFiles(order.base)).toEqual(["AGENTS.md", "old.txt"]);
  expect(await workspace.readFile(order.commit, "CLAUDE.md")).toBe("Rules\n");
  expect(await workspace.readFile(order.commit, "out")).toBeNull();
  expect(await workspace.changedPaths(order.base, order.commit)).toEqual(["CLAUDE.md", "né w.txt", "old.txt", "out"]);
  expect(await workspace.diff(order.base, order.commit)).toContain("rename to né w.txt");
  expect(await workspace.diff(order.base, order.commit, ["out"])).not.toContain("CLAUDE.md");
});

describe("a checkout", () => {
  const files = { ".gitignore": "*.log\n", "src/é.txt": "a", "lib/b": "b", link: { link: "src" } };
  const open = () => {
    const { dir, base } = createRepository(files);
    return checkOut({ remote: dir, commit: base, base, root: tempFolder(), env: { PATH: process.env.PATH } });
  };

  test("lists the top-most paths that it does not track, and follows no link", async () => {
    const checkout = await open();
    expect([...(await checkout.entries()).keys()]).toEqual([".gitignore", "lib/b", "link", "src/Ã©.txt"]);
    writeFiles(checkout.dir, { "a.log": "", "src/deps/x/y": "", "src/.git/HEAD": "", "lib/b": null });
    rmSync(join(checkout.dir, "lib"), { recursive: true });
    writeFiles(checkout.dir, { lib: { link: "src" } });
    expect((await checkout.untracked()).sort()).toEqual(["a.log", "lib", "src/.git", "src/deps"]);
  });
});

describe("changes", () => {
  test("keep modes, links, deletions, renames, binaries and odd names", async () => {
    const files = { run: "x", gone: "x", old: "moved", same: "x", "was-file": "x", "was-folder/a": "x" };
    const job = await openJob({ files });
    await job.bash(String.raw`chmod +x run; rm gone; mv old new; touch same empty; ln -s /nowhere link
      printf '\000\377\r\n' > binary; for name in $'a\n"b' ':(x)' -f 'é *' 'b\c'; do printf odd > "./$name"; done
      rm -r was-*; mkdir was-file; printf 1 > was-file/a; printf 2 > was-folder`);
    expect(await job.changed()).toEqual({
      ...{ run: "x", gone: null, old: null, new: "moved", empty: "", link: "/nowhere", binary: "\0\xff\r\n" },
      ...{ 'a\n"b': "odd", ":(x)": "odd", "-f": "odd", "é *": "odd", "b\\c": "odd" },
      ...{ "was-file": null, "was-file/a": "1", "was-folder/a": null, "was-folder": "2" },
    });
    const modes = Object.fromEntries((await job.workspace.changes()).map(({ path, mode }) => [path, mode]));
    expect(modes).toMatchObject({ run: "100755", link: "120000", binary: "100644" });
  });

  test("follow the repository's rules for line endings", async () => {
    const repository = createRepository({ "legacy.txt": "a\r\n", "idle.txt": "a\r\n" });
    repository.commit({ ".gitattributes": "* text=auto\n*.bat text eol=crlf\n", "run.bat": "a\r\n" });
    const job = await openJob({ repository });
    expect(readFileSync(join(job.workspace.dir, "run.bat"), "utf8")).toBe("a\r\n");
    await job.bash(String.raw`printf 'b\r\n' | tee -a legacy.txt run.bat; touch idle.txt`);
    expect(await job.changed()).toEqual({ "legacy.txt": "a\r\nb\r\n", "run.bat": "a\nb\n" });
  });

  test("leave out ignored files, but not tracked ones that match a rule", async () => {
    const files = { ".gitignore": "*.log\ncache/\ndata/*\n!data/keep\n", "kept.log": "", "src/.gitignore": "gen\n" };
    const job = await openJob({ files });
    await job.bash("mkdir cache data; touch a.log cache/a data/{a,keep} src/gen gen; echo 1 > kept.log");
    expect(await job.changed()).toEqual({ "data/keep": "", gen: "", "kept.log": "1\n" });
  });

  test("leave out what set-up and builds leave behind", async () => {
    const setup = "mkdir -p deps; touch deps/a stamp; echo 2 > package-lock.json; echo 2 > version";
    const files = { "package.json": "{}", "package-lock.json": "1\n", version: "1\n", "src/a.py": "" };
    const job = await openJob({ files, commands: { setup, test: "touch report.xml" } });
    await job.setup();
    await job.bash("touch report.xml 2>&1 | tail -5");
    await job.bash(`mkdir -p node_modules/x src/__pycache__ dist src/build
      touch node_modules/x/a src/__pycache__/a dist/a deps/later Cargo.lock src/build/meant`);
    expect(await job.changed()).toEqual({ "src/build/meant": "" });

    await job.call("write", { path: "package.json", content: "{ }" });
    await job.call("write", { path: "dist/meant", content: "" });
    await job.call("write", { path: "version", content: "3\n" });
    expect(await job.changed()).toEqual({
      ...{ "package.json": "{ }", "package-lock.json": "2\n", version: "3\n" },
      ...{ "dist/meant": "", "src/build/meant": "" },
    });
  });

  test("include a planned folder whose name suggests output", async () => {
    const owners = [{ id: "T1", role: "developer" as const, files: ["build/"] }];
    const scope = { task: "T1", repair: false, owners, protectedPaths: [] };
    const job = await openJob({ files: { Makefile: "" }, scope });
    await job.bash("mkdir -p build/__pycache__; touch build/release.py build/__pycache__/a");
    expect(await job.changed()).toEqual({ "build/release.py": "" });
  });

  test("are collected past FIFOs, nested repositories, filters and links to the outside", async () => {
    const [HOME, outside] = [tempFolder(), tempFolder()];
    writeFiles(HOME, { ".gitconfig": '[filter "own"]\nclean = echo filtered\n' });
    writeFiles(outside, { a: "outside", rules: "*\n" });
    const job = await openJob({ files: { "lib/a": "inside", pipe: "" }, env: { HOME } });
    await job.bash(`rm -r lib pipe; ln -s ${outside} lib; mkdir -p sub/.git linked; echo '* filter=own' > .gitattributes
      mkfifo pipe .gitignore sub/.gitattributes sub/.git/HEAD; ln -s ${outside}/rules linked/.gitignore
      printf 1 | tee sub/a linked/a`);
    expect(await job.changed()).toEqual({
      ...{ lib: outside, "lib/a": null, pipe: null, ".gitattributes": "* filter=own\n", "sub/a": "1" },
      ...{ "linked/.gitignore": `${outside}/rules`, "linked/a": "1" },
    });
    expect(await job.workspace.diff(job.order.base, job.order.commit)).toBe("");
  });

  test("name what cannot be carried, and the rest can be salvaged", async () => {
    const repository = createRepository({ ".gitattributes": "*.psd filter=lfs\n", "art.psd": "pointer" });
    const legacyName = Buffer.concat([Buffer.from(`${repository.dir}/caf`), Buffer.from([0xe9])]);
    writeFileSync(legacyName, "");
    repository.commit({});
    repository.git("update-index", "--add", "--cacheinfo", `160000,${repository.base},module`);
    repository.git("commit", "--message", "Add a submodule");
    const job = await openJob({ repository });
    expect(await job.changed()).toEqual({});

    await job.bash("echo 1 | tee art.psd module/a caf* fine; truncate -s 50G huge");
    const error = await job.workspace.changes().catch((error) => error);
    expect(error).toBeInstanceOf(UncollectableChange);
    for (const cause of ["module is a submodule", "art.psd is stored in Git LFS", "huge is over", "not UTF-8"]) {
      expect(error.message).toContain(cause);
    }
    expect((await job.workspace.salvage()).map(({ path }) => path)).toEqual(["fine"]);
  });
});

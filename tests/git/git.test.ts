import { join } from "node:path";
import { expect, test } from "vitest";
import { copyShallow } from "../../src/git/copy.ts";
import { initRepository } from "../../src/git/init.ts";
import { writeFlatCommit } from "../../src/git/loose.ts";
import { readBlobs } from "../../src/git/objects.ts";
import { readObject } from "../../src/git/reader.ts";
import { createGit, GitError } from "../../src/git/run.ts";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";

test("bytes pass through unchanged, and a missing blob is null", async () => {
  const git = createGit({ cwd: createRepository({ a: "text" }).dir, env: process.env });
  const bytes = Buffer.from([0, 255, 10, 13]);
  const id = String(await git(["hash-object", "-w", "--stdin"], { input: bytes })).trim();
  expect(await readBlobs(git, [id, "HEAD:none", "HEAD", "HEAD:a"])).toEqual([bytes, null, null, Buffer.from("text")]);
  expect(await git(["cat-file", "blob", id], { maxBytes: 2 })).toEqual(bytes.subarray(0, 2));
});

test("an inherited GIT_DIR and the repository's hooks have no effect", async () => {
  const [own, other] = [createRepository({ a: "" }), createRepository({ b: "" })];
  writeFiles(own.dir, { ".git/hooks/reference-transaction": { executable: "#!/bin/sh\nexit 1" } });
  const git = createGit({ cwd: own.dir, env: { ...process.env, GIT_DIR: `${other.dir}/.git` } });
  await git(["update-ref", "refs/x/y", "HEAD"]);
  expect(own.git("rev-parse", "refs/x/y")).toBe(own.base);
});

test("a failure carries the exit code and git's words", async () => {
  const git = createGit({ cwd: createRepository({}).dir, env: process.env });
  const error = await git(["cat-file", "blob", "none"]).catch((error) => error);
  expect(error).toBeInstanceOf(GitError);
  expect(error).toMatchObject({ exitCode: 128, stderr: expect.stringContaining("Not a valid object name") });
});

test("reads that share a process see later commits, and stay in step past large, cut and oddly named ones", async () => {
  const large = "0123456789\n".repeat(50_000);
  const repository = createRepository({ large, empty: "", a: "old" });
  const git = createGit({ cwd: repository.dir, env: process.env });
  const read = async (name: string, maxBytes?: number) => (await readObject(git, name, maxBytes))?.content.toString();
  const reads = [read("HEAD:large", 5), read("HEAD:a\nHEAD:a"), read("HEAD:large"), read("HEAD:empty"), read("HEAD:a")];
  expect(await Promise.all(reads)).toEqual(["01234", undefined, large, "", "old"]);
  repository.commit({ a: "new" });
  repository.git("gc", "--quiet");
  expect(await read("HEAD:a")).toBe("new");
});

test("a read outside a repository fails with git's words, each time", async () => {
  const git = createGit({ cwd: tempFolder(), env: process.env });
  for (const _ of [1, 2]) await expect(readObject(git, "HEAD")).rejects.toThrow("not a git repository");
});

test("a local copy holds the commits asked for, and none of the history around them", async () => {
  const source = createRepository({ secret: "removed since" });
  const wanted = source.commit({ secret: null, a: "a" });
  const later = source.commit({ b: "b" });
  const dir = tempFolder();
  initRepository(dir);
  const git = createGit({ cwd: dir, env: process.env });
  expect(await copyShallow(git, { from: source.dir, gitDir: join(dir, ".git") }, [wanted])).toBe(true);
  expect(String(await git(["cat-file", "--batch-all-objects", "--batch-check"])).match(/\n/g)).toHaveLength(3);
  expect(String(await git(["rev-list", wanted]))).toBe(`${wanted}\n`);
  expect(await readObject(git, later)).toBeNull();
});

test.for(["sha1", "sha256"] as const)("git accepts a repository and commits that we wrote, in %s", async (format) => {
  const dir = tempFolder();
  initRepository(dir, format);
  const [git, database] = [createGit({ cwd: dir, env: process.env }), { gitDir: join(dir, ".git"), format }];
  const parent = writeFlatCommit(database, { parent: null, files: { "b.json": "1" }, message: "First" });
  const commit = writeFlatCommit(database, { parent, files: { "b.json": "é", "a.json": "1" }, message: "Second" });
  await git(["update-ref", "refs/x/y", commit]);
  await git(["fsck", "--strict"]);
  expect(String(await git(["log", "--format=%s", commit]))).toBe("Second\nFirst\n");
  expect(await readBlobs(git, [`${commit}:b.json`])).toEqual([Buffer.from("é")]);
});

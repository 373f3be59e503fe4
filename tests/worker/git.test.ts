import { expect, test } from "vitest";
import { readBlobs } from "../../src/git/objects.ts";
import { createGit, GitError } from "../../src/git/run.ts";
import { createRepository, writeFiles } from "../support/git.ts";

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

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { basicCredentials, fetchShallow, initRepository } from "../../src/git/fetch.ts";
import { readBlobs, readObjects } from "../../src/git/objects.ts";
import { createGit, GitError } from "../../src/git/run.ts";
import { localStore } from "../../src/local/git-store.ts";
import { openRepository } from "../../src/local/repository.ts";
import { snapshotOf } from "../../src/workspace/checkout/snapshot.ts";
import { fetchStore } from "../../src/workspace/checkout/store.ts";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";

const REAL_GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();

/** An environment in which `git` is this shell script. */
function withScript(script: string) {
  const bin = tempFolder();
  writeFiles(bin, { git: { executable: `#!/bin/sh\n${script}` } });
  return { PATH: `${bin}:${process.env.PATH}` };
}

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

test("a failure in silence, a killed git and one that cannot start are all failures", async () => {
  const cwd = createRepository({}).dir;
  const git = createGit({ cwd, env: process.env });
  const missing = ["rev-parse", "--verify", "--quiet", "none"];
  await expect(git(missing)).rejects.toMatchObject({ exitCode: 1, message: "git rev-parse failed: exit code 1" });
  await expect(git.use((client) => client.revparse(missing.slice(1)))).rejects.toMatchObject({ exitCode: 1 });
  expect(await git(missing, { alsoSuccess: 1 })).toHaveLength(0);
  for (const broken of [
    createGit({ cwd, env: withScript("echo half; kill -9 $$") }),
    createGit({ cwd, env: { PATH: tempFolder() } }),
    git.with({ cwd: join(cwd, "gone") }),
  ]) {
    await expect(broken(["status"])).rejects.toMatchObject({ name: "GitError", exitCode: null });
  }
});

test("a command with no input and no output ends without waiting for either", async () => {
  const git = createGit({ cwd: createRepository({}).dir, env: process.env });
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  expect(await git(["update-ref", "--stdin"], { input: "" })).toHaveLength(0);
});

test("output that arrives after git has exited is kept, and endless output is cut", async () => {
  const late = createGit({ cwd: tempFolder(), env: withScript("echo early; (sleep 0.3; echo late) &") });
  expect(String(await late(["log"]))).toBe("early\nlate\n");
  const endless = createGit({ cwd: tempFolder(), env: withScript("yes") });
  expect(await endless(["log"], { maxBytes: 200_000 })).toEqual(Buffer.from("y\n".repeat(100_000)));
  const talkative = createGit({ cwd: tempFolder(), env: withScript("seq 100000 >&2; exit 3") });
  const { stderr } = await talkative(["log"]).catch((error) => error);
  expect([stderr.length, stderr.slice(-7)]).toEqual([8000, "100000\n"]);
});

test("the user's editor, pager and home do not upset simple-git, which refuses what we have not allowed", async () => {
  const home = tempFolder();
  writeFiles(home, { ".gitconfig": "[user]\nname = At Home" });
  const theirs = { HOME: home, EDITOR: "vi", PAGER: "less", prefix: "/usr", git_x: "1", GIT_SSL_CAINFO: "/ca.pem" };
  const git = createGit({ cwd: createRepository({}).dir, env: { PATH: process.env.PATH, ...theirs } });
  expect(String(await git(["config", "user.name"]))).toBe("At Home\n");
  await expect(git(["status"], { config: { "core.sshCommand": "true" } })).rejects.toThrow("not permitted");
  await expect(git(["status"], { variables: { GIT_SSH: "true" } })).rejects.toThrow("not permitted");
});

test("DEBUG does not print the environment, and still works for other packages", () => {
  const program = `
    import debug from "debug";
    import { createGit } from "./src/git/run.ts";
    await createGit({ cwd: ".", env: process.env })(["version"]);
    debug("other")("still heard");`;
  const env = { PATH: process.env.PATH, DEBUG: "*", A_KEY: "not-a-real-key" };
  const command = ["-c", '"$0" --input-type=module -e "$1" 2>&1', process.execPath, program];
  const printed = execFileSync("sh", command, { env, encoding: "utf8" });
  expect(printed).toContain("still heard");
  expect(printed).not.toContain(env.A_KEY);
});

test("a token reaches the server but no argument, and a fetch that hangs can be cancelled", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const cwd = tempFolder();
  const git = createGit({ cwd, env: withScript(`echo "$@" >> arguments; exec ${REAL_GIT} "$@"`) });
  await initRepository(git);
  const cancel = new AbortController();
  const remote = { remote: `http://127.0.0.1:${server.address().port}/a.git`, token: "not-a-real-token" };
  const fetching = fetchShallow(git, remote, ["main"], cancel.signal);
  const [request] = await once(server, "request");
  expect(request.headers.authorization).toBe(`Basic ${basicCredentials(remote.token)}`);
  cancel.abort(new Error("Enough."));
  await expect(fetching).rejects.toBe(cancel.signal.reason);
  await expect(git(["status"], { signal: cancel.signal })).rejects.toBe(cancel.signal.reason);
  const seen = readFileSync(join(cwd, "arguments"), "utf8");
  expect(seen).toMatch(/^init .*\nfetch .*\n$/);
  for (const secret of [remote.token, basicCredentials(remote.token)]) expect(seen).not.toContain(secret);
});

test("reads stay in step past large, empty, missing and oddly named objects", async () => {
  const large = "0123456789\n".repeat(50_000);
  const git = createGit({ cwd: createRepository({ large, empty: "", a: "a" }).dir, env: process.env });
  const blobs = await readBlobs(git, ["HEAD:a\nHEAD:a", "HEAD:large", "HEAD:no such", "HEAD:empty", "HEAD:a"]);
  expect(blobs.map((blob) => blob?.toString())).toEqual([undefined, large, undefined, "", "a"]);
});

test("expected files are read in one process, and those that do not fit are still read whole", async () => {
  const large = "0123456789".repeat(2_000_000);
  const { dir, base } = createRepository({ a: "a", b: "b", large, z: "z" });
  const log = join(tempFolder(), "log");
  const git = createGit({ cwd: dir, env: withScript(`echo "$1" >> ${log}; exec ${REAL_GIT} "$@"`) });
  const { read } = await snapshotOf(git, base, ["a", "gone", "b", "large", "z"]);
  expect([await read("a"), await read("b"), await read("gone")]).toEqual(["a", "b", null]);
  expect(readFileSync(log, "utf8")).toBe("ls-tree\ncat-file\n");
  expect([(await read("large"))?.length, await read("z")]).toEqual([large.length, "z"]);
});

test("a read outside a repository fails with git's words", async () => {
  const git = createGit({ cwd: tempFolder(), env: process.env });
  await expect(readObjects(git, ["HEAD"])).rejects.toThrow("not a git repository");
});

test.for(["--upload-pack=x", "-Oless", "--", "é"])("a search for %s finds it", async (text) => {
  const { dir, base } = createRepository({ a: `say ${text}`, b: "nothing" });
  const snapshot = await snapshotOf(createGit({ cwd: dir, env: process.env }), base);
  expect([await snapshot.search(text), await snapshot.search(`${text}!`)]).toEqual([["a"], []]);
});

test("a job's copy holds the commits asked for, and no history or template, whatever the user's settings", async () => {
  const source = createRepository({ secret: "removed since" });
  const wanted = source.commit({ secret: null, a: "a" });
  source.commit({ b: "b" });
  const home = tempFolder();
  writeFiles(home, { ".gitconfig": "[protocol]\nallow = never" });
  const env = { PATH: process.env.PATH, HOME: home };
  const { git, dir } = await fetchStore([wanted], { remote: source.dir, root: tempFolder(), env });
  expect(String(await git(["cat-file", "--batch-all-objects", "--batch-check"])).match(/\n/g)).toHaveLength(3);
  expect(String(await git(["rev-list", wanted]))).toBe(`${wanted}\n`);
  expect(existsSync(join(dir, ".git/hooks"))).toBe(false);
});

test.for(["sha1", "sha256"])("state is stored in a shared %s repository, with two commands a write", async (format) => {
  const dir = tempFolder();
  const git = createGit({ cwd: dir, env: process.env });
  await git(["init", "--shared=0660", `--object-format=${format}`]);
  const log = join(tempFolder(), "log");
  const store = localStore(await openRepository(dir, withScript(`echo "$1" >> ${log}; exec ${REAL_GIT} "$@"`)));
  const ref = "refs/sdlc/1";
  const parent = await store.write({ refs: [{ ref, parent: null, files: { old: "1" } }], message: "First", moves: [] });
  const refs = [
    { ref, parent, files: { "b.json": "é", "a.json": "" } },
    { ref: "refs/sdlc/index", parent: null, files: { index: "2" } },
  ];
  writeFiles(join(log, ".."), { log: "" });
  const revision = await store.write({ refs, message: "Sec\0ond", moves: [] });
  expect(readFileSync(log, "utf8")).toBe("fast-import\nupdate-ref\n");

  expect(await store.read(ref, "b.json")).toEqual({ revision, text: "é" });
  expect(await store.write({ refs, message: "Stale", moves: [] })).toBeNull();
  await git(["fsck", "--strict"]);
  expect(
    String(await git(["log", "--format=%s", ref, "refs/sdlc/index"]))
      .split("\n")
      .sort(),
  ).toEqual(["", "First", "Second", "Second"]);
  expect(String(await git(["ls-tree", "--name-only", ref]))).toBe("a.json\nb.json\n");
  expect(String(await git(["for-each-ref", "--format=%(refname)"]))).toBe(`${ref}\nrefs/sdlc/index\n`);
  const objects = join(dir, ".git/objects");
  expect(readdirSync(join(objects, "pack"))).toEqual([]);
  expect(statSync(join(objects, revision.slice(0, 2), revision.slice(2))).mode & 0o777).toBe(0o440);

  const copy = await fetchStore([revision], { remote: dir, root: tempFolder(), env: process.env });
  expect(await copy.history.readFile(revision, "b.json")).toBe("é");
});

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Files, tempFolder, writeFiles } from "../../support/git.ts";
import { openJob } from "../../support/open-job.ts";

const open = (files: Files) => openJob({ files, sandbox: "none" });
const refused = (text: string) => ({ isError: true, text: expect.stringContaining(text) });

test("read-only access has no tool that writes files", async () => {
  expect((await open({})).tools("read-only").map(({ name }) => name)).toEqual(["bash", "read"]);
});

test("read numbers lines, takes a range and says how to go on after a cut", async () => {
  const job = await open({ a: "one\r\ntwo\r\nthree\r\n", long: "line\n".repeat(20_000), image: Buffer.from([1, 0]) });
  expect((await job.call("read", { path: "./a", from: 2, to: 2 })).text).toBe("2\ttwo\n");
  expect((await job.call("read", { path: join(job.workspace.dir, "a") })).text).toBe("1\tone\n2\ttwo\n3\tthree\n");
  expect((await job.call("read", { path: "long" })).text).toMatch(/20000 lines, continue with from: \d{4}\]$/);
  expect(await job.call("read", { path: "a", from: 9 })).toEqual(refused("3 lines"));
  expect(await job.call("read", { path: "image" })).toEqual(refused("binary"));
  expect(await job.call("read", { path: "none" })).toEqual(refused("does not exist"));
});

test.for([
  ["UTF-8 with a BOM", (text: string) => Buffer.from(`\uFEFF${text}`)],
  ["CRLF", (text: string) => Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["UTF-16LE", (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16BE", (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ["Latin-1", (text: string) => Buffer.from(text, "latin1")],
] as const)("edit and write keep %s", async ([, stored]) => {
  const job = await open({ a: stored("café\none\ntwo\n") });
  const onDisk = () => readFileSync(join(job.workspace.dir, "a"));
  await job.call("edit", { path: "a", old: "one\ntwo", new: "$&\nà\nb" });
  expect(onDisk()).toEqual(stored("café\n$&\nà\nb\n"));
  await job.call("write", { path: "a", content: "thé\n" });
  expect(onDisk()).toEqual(stored("thé\n"));
});

test.each([
  ["one()", "more than once, at lines 2, 4."],
  ["two", "more than once, at line 3."],
  ["x", "at lines 5, 6, 7, 8, 9 and later."],
  ["if (a) {\n    one()", "only in white space from the text at line 1."],
  ["   ", "without line numbers"],
  ["2\tone()", "without line numbers"],
])("a refused edit of %j says where to look", async (old, words) => {
  const job = await open({ a: `if (a) {\r\n\tone()\r\ntwo two\r\none()\r\n${"x\r\n".repeat(6)}` });
  expect(await job.call("edit", { path: "a", old, new: "" })).toEqual(refused(words));
});

test("edit keeps the mode and the other lines' endings, and wants one exact match", async () => {
  const job = await open({ a: { executable: "x\r\nx\ny\r\nz" } });
  expect(await job.call("edit", { path: "a", old: "x", new: "" })).toEqual(refused("more than once"));
  expect(await job.call("edit", { path: "a", old: "q", new: "" })).toEqual(refused("not in the file"));
  await job.call("edit", { path: "a", old: "y", new: "Y" });
  expect(await job.changed()).toEqual({ a: "x\r\nx\nY\r\nz" });
  expect(statSync(join(job.workspace.dir, "a")).mode & 0o100).toBe(0o100);
});

test("no path leads out of the workspace, into .git or to a FIFO", async () => {
  const outside = tempFolder();
  writeFiles(outside, { a: "outside" });
  const links = { out: outside, dangling: join(outside, "new"), meta: ".git", loop: "loop", up: ".." };
  const job = await open(Object.fromEntries(Object.entries(links).map(([name, link]) => [name, { link }])));
  execFileSync("mkfifo", [join(job.workspace.dir, "pipe")]);
  const paths = [
    "../a",
    `${outside}/a`,
    "out/a",
    "dangling",
    "up/a",
    ".git/config",
    "meta/config",
    "loop",
    "pipe",
    ".",
  ];
  for (const path of [...paths, "a\0b"]) {
    expect(await job.call("read", { path }), path).toMatchObject({ isError: true });
    expect(await job.call("write", { path, content: "x" }), path).toMatchObject({ isError: true });
  }
  expect(readdirSync(outside)).toEqual(["a"]);
  expect(readFileSync(join(outside, "a"), "utf8")).toBe("outside");
});

test("what the scope can never allow is refused, also through a link", async () => {
  const owners = [{ id: "T2", role: "tester" as const, files: ["test/"] }];
  const scope = { task: "T1", repair: false, owners, protectedPaths: [".github/"] };
  const job = await openJob({ files: { "test/a": "a", alias: { link: "test/a" } }, scope, sandbox: "none" });
  expect(await job.call("write", { path: ".github/x", content: "" })).toEqual(refused("is protected"));
  expect(await job.call("edit", { path: "alias", old: "a", new: "b" })).toEqual(refused("belongs to task T2"));
  await job.call("write", { path: "new/extra", content: "x" });
  expect(await job.changed()).toEqual({ "new/extra": "x" });
});

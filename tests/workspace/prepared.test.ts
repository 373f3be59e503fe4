import { mkdirSync, readdirSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { trim } from "../../src/workspace/prepared/shelf.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { openJob, serve } from "../support/open-job.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const FILES = {
  "package.json": "{}\n",
  ".gitignore": "deps\ndist\ntarget\n",
  "tools/install.txt": "one\n",
  "src/a.txt": "a\n",
  "test/a.txt": "test\n",
};

/** A repository whose set-up calls a registry, which counts its visitors. A build leaves a number of its own. */
async function project({ failures = 0, build = "mkdir dist && cp src/* dist && echo $RANDOM$RANDOM > dist/id" } = {}) {
  let installs = 0;
  const port = await serve((_, response) => response.writeHead(++installs > failures ? 200 : 503).end());
  const visit = `exec 3<>/dev/tcp/127.0.0.1/${port} && printf 'GET / HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q 200 <&3`;
  const setup = `${visit} && mkdir -p deps && cat tools/install.txt > deps/lib && echo $PWD > ~/made-in`;
  const [repository, shelf] = [createRepository(FILES), tempFolder()];
  async function job(options = {}) {
    const opened = await openJob({ repository, shelf, commands: { setup, build }, ...options });
    return { ...opened, failures: await opened.prepare() };
  }
  return { repository, shelf, job, installs: () => installs };
}

test("jobs side by side install and build once, and each gets a copy of its own", async () => {
  const { job, installs } = await project();
  const [first, second] = await Promise.all([job(), job()]);
  const built = await first.bash("cat deps/lib dist/a.txt dist/id");
  for (const each of [first, second]) await each.bash("echo spoiled | tee deps/lib dist/a.txt ~/made-in");
  const third = await job();
  expect(await third.bash('cat deps/lib dist/a.txt dist/id; [ "$(cat ~/made-in)" = "$PWD" ]')).toBe(built);
  expect([installs(), await third.changed()]).toEqual([1, {}]);
});

test("a step runs again only when a file that it read has changed", async () => {
  const { repository, job, installs } = await project();
  const id = await (await job()).bash("cat dist/id");
  repository.commit({ "test/a.txt": "another test\n" });
  expect(await (await job()).bash("cat dist/id")).toBe(id);
  repository.commit({ "src/a.txt": null, "src/b.txt": "b\n" });
  expect(await (await job()).bash("ls dist")).toBe("b.txt\nid");
  expect(installs()).toBe(1);
  repository.commit({ "tools/install.txt": "two\n" });
  expect([await (await job()).bash("cat deps/lib"), installs()]).toEqual(["two", 2]);
});

test("a manifest among the fixtures installs nothing", async () => {
  const { repository, job, installs } = await project();
  await job();
  repository.commit({ "test/fixtures/broken/package.json": "{" });
  expect([await (await job()).bash("cat deps/lib"), installs()]).toEqual(["one", 1]);
});

test("an agent's tree is not built again for a new test, though the build reads it", async () => {
  const { repository, job } = await project({
    build: "mkdir dist && cat src/* test/* && echo $RANDOM$RANDOM > dist/id",
  });
  const id = await (await job()).bash("cat dist/id");
  repository.commit({ "test/a.txt": "another test\n" });
  expect([id, await (await job()).bash("cat dist/id")]).toEqual([expect.stringMatching(/^\d+$/), id]);
});

test("what is prepared from a change is never shelved", async () => {
  const { repository, shelf, job, installs } = await project();
  await job();
  repository.commit({ "package.json": '{"a":1}\n' });
  await job();
  await job();
  expect([installs(), readdirSync(shelf).length]).toEqual([3, 1]);
});

test("a new base uses the old one's tree, and another repository or toolchain does not", async () => {
  const { repository, job, installs } = await project();
  await job();
  repository.commit({ "src/a.txt": "newer\n" });
  const base = repository.git("rev-parse", "HEAD");
  expect([await (await job({ base })).bash("cat dist/a.txt"), installs()]).toEqual(["newer", 1]);
  await job({ repository: createRepository(FILES) });
  await job({ base, env: { PYENV_VERSION: "3.99" } });
  expect(installs()).toBe(3);
});

test("a build that fails finds none of the last one's results, only its caches", async () => {
  const build = "grep -q a src/a.txt && mkdir -p dist target && touch target/CACHEDIR.TAG";
  const { repository, job } = await project({ build });
  await job();
  repository.commit({ "src/a.txt": "broken\n" });
  const broken = await job();
  expect(broken.failures.map(({ name }) => name)).toEqual(["build"]);
  expect(await broken.bash("ls -d deps target dist 2> /dev/null; :")).toBe("deps\ntarget");
});

test("a change that commits what set-up made is set up afresh", async () => {
  const { repository, job, installs } = await project();
  await job();
  repository.commit({ ".gitignore": "", "deps/own": "own\n" });
  expect([await (await job()).bash("cat deps/*"), installs()]).toEqual(["one\nown", 2]);
});

test("a damaged tree is a miss, and is replaced", async () => {
  const { shelf, job, installs } = await project();
  await job();
  truncateSync(join(shelf, readdirSync(shelf)[0] ?? "", "build.tar"), 700);
  for (const each of [await job(), await job()]) expect(await each.bash("cat deps/lib dist/a.txt")).toBe("one\na");
  expect(installs()).toBe(2);
});

test("a set-up that fails is tried again, and is not shelved if it fails twice", async () => {
  const { shelf, job, installs } = await project({ failures: 3 });
  expect([(await job()).failures.map(({ name }) => name), readdirSync(shelf)]).toEqual([["setup"], []]);
  expect([(await job()).failures, installs()]).toEqual([[], 4]);
});

test("without a sandbox nothing is shared, since a command could write to the shelf", async () => {
  const { shelf, job } = await project();
  expect([(await job({ sandbox: "none" })).failures, readdirSync(shelf)]).toEqual([[], []]);
});

test("an agent that only reads is prepared for by its first command, and told what failed", async () => {
  const job = await openJob({ commands: { setup: "echo 1 >> ~/runs", build: "echo no compiler; false" } });
  const [bash] = job.tools("read-only");
  expect((await bash?.run({ command: "cat ~/runs" }))?.text).toMatch(/build command failed.*\nno compiler\n+1$/);
  expect((await bash?.run({ command: "cat ~/runs" }))?.text).toBe("1");
});

test("the shelf keeps what was used last, within its size and a week, and no one else's files", () => {
  const shelf = tempFolder();
  const days = { ["a".repeat(32)]: 0, ["b".repeat(32)]: 1, ["c".repeat(32)]: 2, ["d".repeat(32)]: 8, other: 9 };
  for (const [name, age] of Object.entries(days)) {
    mkdirSync(join(shelf, name));
    writeFileSync(join(shelf, name, "setup.tar"), age === 8 ? "" : "12345");
    utimesSync(join(shelf, name), new Date(), new Date(Date.now() - age * 86_400_000));
  }
  trim(shelf, 12);
  expect(readdirSync(shelf).map((name) => name[0])).toEqual(["a", "b", "o"]);
});

import { expect, test } from "vitest";
import { checkCommits } from "../../src/control/commit.ts";
import { commitKey } from "../../src/core/pipeline/jobs/chain.ts";

type Files = Record<string, string>;

/** As git does it: a file takes the place of a folder of its name, and the reverse. */
function applied(before: Files, changes: Files): Files {
  const clash = (a: string, b: string) => a.startsWith(`${b}/`) || b.startsWith(`${a}/`);
  const kept = Object.entries(before).filter(([path]) => !Object.keys(changes).some((other) => clash(path, other)));
  return { ...Object.fromEntries(kept), ...changes };
}

/** One commit for each of `steps`, from a job of its own. */
async function checked(...steps: Files[]) {
  const trees = [{ "lib/x.js": "x", "a.js": "a" } as Files];
  for (const step of steps) trees.push(applied(trees[trees.length - 1], step));
  let comparisons = 0;
  const changedFiles = async (from: string, to: string) => {
    comparisons++;
    const [before, after] = [trees[Number(from)], trees[Number(to)]];
    return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
  };
  const made = steps.map((step, at) => ({
    sha: `${at + 1}`,
    request: { key: commitKey(`job${at}`, 0), parent: `${at}`, changes: Object.keys(step).map((path) => ({ path })) },
  }));
  const result = { output: { kind: "task", changes: [] }, failure: null };
  const facts = {
    commits: new Map(made.map(({ request, sha }) => [request.key, sha])),
    ended: new Map(steps.map((_, at) => [`job${at}`, { kind: "result", result }])),
  };
  await checkCommits({ host: { commits: { changedFiles } } }, facts, made);
  const failures = [...facts.ended.values()].map(({ result }) => result.failure?.message ?? "");
  return { kept: facts.commits.size, failures: failures.join("|"), comparisons };
}

test("commits in a row take one comparison, unless one has no path of its own", async () => {
  const outcome = await checked({ "a.js": "1" }, { "lib/y.js": "y" }, { "a.js": "2", "b.js": "b" }, { "c.js": "c" });
  expect(outcome).toEqual({ kept: 4, failures: "|||", comparisons: 4 });
  expect(await checked({ "a.js": "1" }, { "lib/y.js": "y" }, { "b.js": "b" })).toEqual({
    kept: 3,
    failures: "||",
    comparisons: 1,
  });
});

test.each([
  [
    "a file in a folder's place",
    [{ "b.js": "b" }, { lib: "!" }, { "c.js": "c" }],
    1,
    /^\|.*lib\/x.js, which it does not list.\|$/,
  ],
  ["a folder in a file's place", [{ "a.js/y": "!" }, { "b.js": "b" }], 0, /change a.js, which it does not list.\|$/],
  [
    "damage that a later commit hides",
    [
      { lib: "!", "b.js": "b" },
      { "lib/x.js": "x", "c.js": "c" },
    ],
    0,
    /lib\/x.js, which.*\|$/,
  ],
  ["a commit that changes nothing", [{ "b.js": "b" }, { "a.js": "a" }], 1, /^\|.*leaves every file as it was/],
  [
    "one that repeats the one before",
    [{ "a.js": "1", "b.js": "b" }, { "a.js": "1" }],
    1,
    /^\|.*leaves every file as it was/,
  ],
])("%s fails its own job, and takes the later commits out", async (_, steps, kept, failures) => {
  expect(await checked(...steps)).toMatchObject({ kept, failures: expect.stringMatching(failures) });
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { leftoverMarker } from "../../../src/agents/merge/markers.ts";
import { runOrder } from "../../../src/worker/run-order.ts";
import { createRepository, type Files, tempFolder, writeFiles } from "../../support/git.ts";
import { verifyOrder } from "../../support/open-job.ts";
import { type Answer, inSteps, startScriptedModel } from "../../support/scripted-model.ts";
import { agent, bash, DONE, PROMPTS, SPEC, submit, write } from "../support.ts";

type Side = Files | ((repository: ReturnType<typeof createRepository>) => string);

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";
const clash = (path: string, prefix = ""): [Files, Files, Files] => [
  { [path]: `${prefix}old\n` },
  { [path]: `${prefix}ours\n` },
  { [path]: `${prefix}theirs\n` },
];

/** Without `answer`, the agent has no key. */
async function merge([files, ours, theirs]: [Files, Side, Side], answer?: Answer, { commands = {}, env = {} } = {}) {
  const repository = createRepository(files);
  const [commit, onto] = [ours, theirs].map((side) => {
    repository.git("checkout", "--quiet", "--detach", repository.base);
    // The ancestor is not the parent of either side.
    repository.commit({});
    return typeof side === "function" ? side(repository) : repository.commit(side);
  });
  const model = await startScriptedModel(answer ?? inSteps(DONE));
  onTestFinished(model.close);
  const order = {
    ...verifyOrder(repository, { commit, commands, sandbox: "none", budget: { usd: 5, tokens: 1e6 } }),
    kind: "merge",
    onto,
    agent: agent("developer", model.url, answer ? {} : { keyEnv: "ACME_KEY" }),
    spec: SPEC,
    protectedPaths: [".github/"],
    limits: { steps: 20, jobMinutes: 2, commandMinutes: 1 },
  };
  const where = { remote: repository.dir, promptsDir: PROMPTS, tempDir: tempFolder() };
  const { output, failure } = await runOrder(order, { ...where, env: { PATH: process.env.PATH, ...env }, log() {} });
  expect([model.errors, failure]).toEqual([[], null]);
  const changes = Object.fromEntries(
    output.changes.map(({ path, mode, content }) => [path, content === null ? null : `${mode} ${atob(content)}`]),
  );
  return { report: output.report, changes, requests: model.requests };
}

test("a clean merge needs no key, and gives the whole difference from the new base", async () => {
  const { report, changes, requests } = await merge([
    { both: LINES, gone: "gone\n", before: "moved\n", run: "run\n" },
    { both: `0\n${LINES}`, gone: null, before: null, after: "moved\n", run: { executable: "run\n" }, empty: "" },
    { both: `${LINES}10\n`, theirs: "theirs\n" },
  ]);
  expect([report.status, requests]).toEqual(["done", []]);
  expect(changes).toEqual({
    both: `100644 0\n${LINES}10\n`,
    gone: null,
    before: null,
    after: "100644 moved\n",
    run: "100755 run\n",
    empty: "100644 ",
  });
});

test("an agent resolves conflicts, and is refused markers, other files and secrets", async () => {
  const [files, ours, theirs] = clash("cart.js");
  const secret = ["ghp", "Zk3vQ8rT1xLm5Nw7Yb2Hc9Jd4Fs6Ga0PeUoI"].join("_");
  const script = inSteps(
    bash("cat cart.js; git show base-branch:cart.js"),
    DONE,
    bash(`echo 'token = "${secret}"' > cart.js; echo x > stray.js`),
    DONE,
    bash("echo both > cart.js; rm stray.js"),
    DONE,
  );
  const { changes, requests } = await merge([files, { ...ours, "tax.js": "tax\n" }, theirs], script);
  expect(requests[0]).toMatchObject({ role: "developer", task: "merge" });
  expect(requests[0].firstMessage).toContain("CONFLICT (content): Merge conflict in cart.js");
  expect(requests[1].lastToolResult).toMatch(/^<{7} pull-request\nours\n\|{7}.*\nold\n={7}\ntheirs\n>{7}.*\ntheirs/);
  expect(requests[2].lastToolResult).toContain("cart.js:1 is still a conflict marker");
  expect(requests[4].lastToolResult).toMatch(
    /stray\.js is not in conflict.*cart\.js:1 holds what looks like a secret/s,
  );
  expect(changes).toEqual({ "cart.js": "100644 both\n", "tax.js": "100644 tax\n" });
});

test("a conflict settled in the base's favour is no change", async () => {
  const [files, ours, theirs] = clash("cart.js");
  const { changes } = await merge(
    [
      { ...files, "old.js": "a\n" },
      { ...ours, "old.js": "b\n" },
      { ...theirs, "old.js": null },
    ],
    inSteps(write("cart.js", "theirs\n"), bash("rm old.js"), DONE),
  );
  expect(changes).toEqual({});
});

test("set-up can resolve a lock file", async () => {
  const commands = { setup: "echo generated > package-lock.json" };
  const { changes } = await merge(clash("package-lock.json"), inSteps(DONE), { commands });
  expect(changes).toEqual({ "package-lock.json": "100644 generated\n" });
});

test("a conflicted manifest reaches the agent, who may give up", async () => {
  const script = inSteps(submit({ status: "blocked", summary: "They disagree." }));
  const { report, changes } = await merge(clash("package.json"), script, { commands: { setup: "" } });
  expect([report.status, changes]).toEqual(["blocked", {}]);
});

const submodule =
  (digit: string): Side =>
  ({ git }) => {
    git("update-index", "--add", "--cacheinfo", `160000,${digit.repeat(40)},vendor`);
    git("commit", "--quiet", "--message", "Pin");
    return git("rev-parse", "HEAD");
  };

test.each<[string, [Files, Side, Side]]>([
  [".github/ci.yml is protected", clash(".github/ci.yml")],
  ["logo.png is binary", clash("logo.png", "\0")],
  ["vendor is a submodule", [{}, submodule("1"), submodule("2")]],
  ["changes the submodule vendor", [{}, submodule("1"), { a: "a\n" }]],
  ["lib is a different kind of thing", [{}, { lib: "file\n" }, { "lib/a.js": "a\n" }]],
])("a person is asked, and no model, when %s", async (reason, sides) => {
  const { report, changes, requests } = await merge(sides);
  expect(report).toMatchObject({ status: "blocked", summary: expect.stringContaining(reason) });
  expect([changes, requests]).toEqual([{}, []]);
});

test("the repository cannot call on a merge driver that the machine has", async () => {
  const HOME = tempFolder();
  writeFiles(HOME, { ".gitconfig": `[merge "own"]\ndriver = touch ${join(HOME, "ran")}\n` });
  const files = { ".gitattributes": "* merge=own\n", a: LINES };
  const { changes } = await merge([files, { a: `0\n${LINES}` }, { a: `${LINES}10\n` }], undefined, { env: { HOME } });
  expect([changes, existsSync(join(HOME, "ran"))]).toEqual([{ a: `100644 0\n${LINES}10\n` }, false]);
});

test("a heading's underline is not a conflict marker", () => {
  const page = "Options\n=======\n";
  expect(leftoverMarker(page, [page, page])).toBeNull();
  expect(leftoverMarker("a\r\n=======\r\nb\r\n", ["a\r\n", "b\r\n"])).toBe(2);
});

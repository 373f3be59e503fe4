import { beforeEach, expect, onTestFinished, test } from "vitest";
import { startGitHub } from "../support/installation.ts";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import type { Answer } from "../support/scripted-model.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const FILES = { "cart.js": "// The cart\n\nexport const total = (sum) => Math.max(0, sum);\n" };
const TITLES = ["A negative total", "The total is negative", "Think about it", "Coupons"];
const submit = (input: object) => ({ tool: "submit", input: { reason: "It is clamped.", ...input } });
const cites = (quote: string) => [{ path: "cart.js", line: 2, quote }];

async function backlog(model: Answer) {
  const laptop = await onLaptop({ files: FILES, model });
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const repo = github.createRepo({});
  const person = repo.as("maintainer");
  for (const title of TITLES) person.openIssue({ title, labels: title === "Coupons" ? ["idea"] : [] });
  laptop.repo.git("remote", "add", "origin", `${github.url}/${repo.fullName}.git`);
  const env = { GITHUB_API_URL: github.apiUrl, GH_TOKEN: person.token() };
  const audit = (flags: string[] = [], more = {}) =>
    launch([...SDLC, "audit", "--config", laptop.config, ...flags], laptop.repo.dir, { ...env, ...more }).ended;
  return { ...laptop, github, audit };
}

test("`sdlc audit` takes only citations that hold their quotes, and goes on where a failure left it", async () => {
  let isDown = true;
  const { audit, model, github } = await backlog(({ firstMessage, step }) => {
    const issue = Number(/#(\d)/.exec(firstMessage)?.[1]);
    if (issue === 1) return submit({ status: "done", citations: cites(step === 1 ? "Math.min(0" : "Math.max(0,sum)") });
    if (issue === 2) return submit({ status: "done", citations: cites("Math.max"), duplicate_of: step === 1 ? 4 : 1 });
    if (issue === 3) return { tool: "bash", input: { command: "true" } };
    return isDown ? { status: 401, message: "Bad key" } : submit({ status: step === 1 ? "open" : "unclear" });
  });
  const asked = await audit();
  expect(asked.stdout).toMatch(/4 open issues will likely cost.*Waiting for you: `sdlc reply 1 \/audit approve`/s);
  expect(model.requests).toEqual([]);

  expect(await audit(["--yes"])).toMatchObject({ code: 1, stdout: expect.stringContaining("Job `audit-1` failed") });
  isDown = false;
  const before = model.requests.length;
  const { code, json } = await audit(["--json"]);
  expect([code, json().audit]).toMatchObject([
    0,
    [
      { issue: 1, status: "done", citations: [{ path: "cart.js", line: 3 }], duplicate_of: null },
      { issue: 2, status: "done", duplicate_of: 1 },
      { issue: 3, status: "unclear", reason: "The model came to no verdict on it." },
      { issue: 4, status: "unclear", citations: [] },
    ],
  ]);
  expect(model.requests.slice(before).map(({ lastToolResult }) => lastToolResult)).toEqual([
    null,
    expect.stringContaining("Cite a place that shows it"),
  ]);
  expect(github.traffic.log.filter(({ wrote }) => wrote)).toEqual([]);
});

test("a label narrows it, and what is missing is named before anything is stored", async () => {
  const { audit, repo } = await backlog(() => submit({ status: "open", citations: cites("export const total") }));
  expect(await audit([], { GH_TOKEN: "" })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("needs a token"),
  });
  expect(await audit([], { GH_TOKEN: "wrong" })).toMatchObject({
    stdout: expect.stringContaining("could not be read"),
  });
  expect(repo.git("for-each-ref", "refs/sdlc")).toBe("");
  const { code, stdout } = await audit(["--label", "idea", "--yes"]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/1 open issue with the label `idea`, against.*`#4` Coupons.*`cart\.js:3`/s),
  ]);
  repo.git("remote", "remove", "origin");
  expect(await audit()).toMatchObject({ code: 2, stderr: expect.stringContaining("origin remote") });
});

test("what the first issue's agent learns of the model holds for the others", async () => {
  const tooLong = { status: 400, message: "Invalid max_tokens value, the valid range of max_tokens is [1, 8192]" };
  const verdict = submit({ status: "open", citations: cites("export const total") });
  const { audit, model } = await backlog(({ body }) => (body.max_tokens > 8192 ? tooLong : verdict));
  expect((await audit(["--yes"])).code).toBe(0);
  expect(model.requests.map(({ body }) => body.max_tokens)).toEqual([16_000, 8000, 8000, 8000, 8000]);
});

import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/control/context.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import { createClient } from "../../src/github/client.ts";
import { readSettings } from "../../src/github/settings.ts";
import { startGitHub } from "../support/installation.ts";
import { onGitHub } from "../support/on-github.ts";

const FILE = ".github/sdlc.yml";
const BASE = `acme/.github:${FILE}`;

/** acme/widgets with `own` as its settings, and the private acme/.github with `shared` as its files. */
async function organisation(own: string | null, shared: Record<string, string>) {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const repo = github.createRepo(own === null ? {} : { files: { [FILE]: own } });
  github.createRepo({ name: ".github", private: true, files: { "README.md": "", ...shared } });
  function read(token = repo.installationToken()) {
    const credentials = { token: async () => token };
    const octokit = createClient({ apiUrl: github.apiUrl, credentials, writeIntervalMs: 0, clock: systemClock });
    return readSettings(octokit, repo.params);
  }
  return { github, repo, read };
}

test("maps are merged, the nearest value wins, and lists are replaced", async () => {
  const { read } = await organisation(
    "_extends: ACME/.github:teams/web.yml\nmodel: local/m\napprovals: [spec]\nlimits: { cost_usd: 3 }\ngate:\n",
    {
      "teams/web.yml": `_extends: .github:${FILE}\nlimits: { cost_usd: 7, reviewers: 2 }`,
      [FILE]: `
approvals: [plan, iteration]
limits: { reviewers: 1, iterations: 4 }
gate: { threshold: 0.9 }
providers: { local: { base_url: "http://127.0.0.1:1" } }`,
    },
  );
  const { config, ...rest } = await read();
  expect(rest).toEqual({ problems: [] });
  expect(config).toMatchObject({
    model: "local/m",
    approvals: ["spec"],
    limits: { cost_usd: 3, reviewers: 2, iterations: 4, developers: 5 },
    gate: { threshold: 0.9 },
  });
});

test("each problem names the file and line that it comes from", async () => {
  const { read } = await organisation("\n_extends: .github\nlimits:\n  steps: many\n  cost_usd: 1", {
    [FILE]: "label: bot\nlimits:\n  steps: 5\n  cost_usd: overridden\n  iteratoins: 3",
  });
  expect(await read()).toMatchObject({
    config: { label: "bot" },
    problems: [
      { line: 2, message: `in ${BASE}, line 5: limits.iteratoins: unknown setting. Did you mean iterations?` },
      { line: 4, message: expect.stringMatching(/^limits.steps: expected number/) },
    ],
  });
});

const chain = Object.fromEntries([1, 2, 3, 4].map((n) => [`${n}.yml`, `_extends: .github:${n + 1}.yml`]));

test.for([
  ["is missing", ".github", {}, `_extends: ${BASE} does not exist or cannot be read`],
  ["is not YAML", ".github", { [FILE]: "a: 1\na: 2" }, `in ${BASE}, line 2: Invalid YAML`],
  ["is a list", ".github", { [FILE]: "- a" }, `in ${BASE}, line 1: expected object`],
  ["extends the first file", ".github", { [FILE]: "_extends: widgets" }, "leads back to acme/widgets"],
  ["starts a long chain", ".github:1.yml", chain, "in acme/.github:3.yml, line 1: _extends: at most 3"],
  ["has another owner", "other/.github", {}, "only a repository of acme"],
  ["climbs out of its repository", ".github:../x.yml", {}, "_extends: expected repo"],
  ["is a list of names", "[a, b]", {}, "_extends: expected repo"],
])("a base that %s is a problem", async ([, reference, shared, message]) => {
  const { github, read } = await organisation(`\n_extends: ${reference}`, shared);
  expect((await read()).problems).toEqual([{ line: 2, message: expect.stringContaining(message) }]);
  expect(github.traffic.log.filter(({ path }) => !path.includes("/repos/acme/"))).toEqual([]);
});

test("GITHUB_TOKEN is told why it cannot read a private base, and an outage is not blamed on the settings", async () => {
  const { github, repo, read } = await organisation("_extends: .github", { [FILE]: "" });
  const { problems } = await read(github.tokens.forJob(repo, { contents: "read" }));
  expect(problems).toMatchObject([{ message: expect.stringContaining("GITHUB_TOKEN cannot read other private") }]);
  github.traffic.fail(({ path }) => path.includes("/acme/.github/"));
  await expect(read()).rejects.toMatchObject({ status: 502 });
});

test("a repository with no settings file gets the built-in defaults, for one request", async () => {
  const { github, read } = await organisation(null, { [FILE]: "label: bot" });
  expect((await read()).config.label).toBe("sdlc");
  expect(github.traffic.log).toHaveLength(1);
});

test("without GitHub, the result says that the base was not followed", () => {
  expect(parseConfig(Buffer.from("_extends: .github\nlabel: bot"))).toMatchObject({
    config: { label: "bot" },
    problems: [],
    unfollowed: ".github",
  });
  expect(parseConfig(Buffer.from("label: bot"))).not.toHaveProperty("unfollowed");
});

test("a missing base is reported on the issue, and once it is there the pipeline runs with its values", async () => {
  const site = await onGitHub({ settings: { _extends: ".github" } });
  await site.label();
  site.expectComments(/Line 1: .*does not exist or cannot be read/);
  site.github.createRepo({ name: ".github", files: { [FILE]: "limits: { steps: 7 }" } });
  await site.sweep();
  site.expectComments("## Spec", "## Plan");
  // The two run side by side, so either may be the first.
  const orders = site.orders.toSorted((a, b) => a.job.localeCompare(b.job));
  expect(orders).toMatchObject(["baseline.1", "plan.1"].map((job) => ({ job, limits: { steps: 7 } })));
});

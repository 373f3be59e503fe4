import { execSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkProposals } from "../../../src/proof/inspect/proposed-workflows.ts";
import { tempFolder, writeFiles } from "../../support/git.ts";
import { onGitHub } from "../../support/on-github.ts";
import { task } from "../../support/scripted-worker.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../../support/small-job.ts";
import { needsSandbox } from "../../support/system.ts";

const GOOD = "on: push\njobs:\n  a:\n    runs-on: ubuntu-24.04\n    steps:\n      - run: make\n";
const PATH = "proposed-workflows/release.yml";
const at = (files: Record<string, string>) => ({
  files: Object.keys(files),
  read: async (path) => files[path] ?? null,
});
const check = (files: Record<string, string>, changed = Object.keys(files)) =>
  checkProposals({ base: at({}), head: at(files), changed });

test("a release is planned with the bundled skill, its workflow is mended, and one command puts it in place", async (context) => {
  await needsSandbox(context);
  const planned = [".github/workflows/release.yml", PATH];
  const written = [GOOD.replace("runs-on", "runs_on"), GOOD];
  const site = await onGitHub({
    host: "actions",
    settings: SMALL_SETTINGS,
    files: SMALL_FILES,
    model(request) {
      const { role, step } = request;
      if (role === "planner") {
        const tasks = [task("T1", [planned.shift()])];
        return { tool: "submit", input: { approach: "One workflow.", tasks, skills: ["release-pipeline"] } };
      }
      if (role === "developer" && step === 1) return { tool: "skill", input: { name: "release-pipeline" } };
      if (role === "developer" && step === 2) return { tool: "write", input: { path: PATH, content: written.shift() } };
      const reply = smallJob(request);
      return JSON.parse(JSON.stringify(reply).replaceAll("a.txt", PATH));
    },
  });
  await site.label();
  site.expectComments("## Spec", /follows:\*\* `release-pipeline`.*always need approval.*proposed-workflows/s);
  await site.say("/approve");
  expect([site.state().hold, site.state().rounds.length]).toEqual([{ kind: "ready" }, 2]);

  const said = site.model.requests.map(({ raw }) => raw).join("\n");
  expect(said).toContain("Write a workflow, or a changed copy of one, in proposed-workflows/");
  expect(said).toContain("moves that same digest");
  expect(said).toContain("GitHub would refuse this workflow: Unexpected value 'runs_on'");

  const { body } = site.repo.pulls[0];
  expect(body).toContain("`release.yml` is new. GitHub's parser accepts it.");
  const cwd = tempFolder();
  writeFiles(cwd, { [PATH]: GOOD });
  execSync(`git init -q && git add . && ${/```sh\n(.*)\n```/.exec(body)[1]}`, { cwd });
  expect(readdirSync(join(cwd, ".github/workflows"))).toEqual(["release.yml"]);
});

test.for([
  ["is empty", "", null],
  ["is not YAML", "on: [", 1],
  ["has no job", "on: push\njobs: {}\n", expect.toBeOneOf([null, 2])],
  ["needs a job that it lacks", `${GOOD}  b:\n    needs: c\n    uses: ./.github/workflows/b.yml\n`, 8],
  ["has a broken expression", GOOD.replace("make", "echo $\u007b{ nothing.here }}"), 6],
  ["has a broken schedule", GOOD.replace("push", "\n  schedule:\n    - cron: often"), 3],
  ["is nested without end", `on: ${"[".repeat(20_000)}`, expect.toBeOneOf([null, 1])],
])("a workflow that %s is refused", async ([, text, line]) => {
  const { workflows, misfits } = await check({ [PATH]: text });
  expect(workflows).toEqual([{ name: "release.yml", replaces: false, isParsed: false }]);
  expect(misfits).toContainEqual({ severity: "critical", path: PATH, line, title: expect.stringContaining("refuse") });
});

test.for(["a b.yml", "-f.yml", "$(id).yml", "old/a.yml", "notes.md"])("%s never reaches the command", async (name) => {
  const { workflows, misfits } = await check({ [`proposed-workflows/${name}`]: GOOD });
  expect([workflows, misfits]).toMatchObject([
    [],
    [{ severity: "critical", title: expect.stringContaining("Rename") }],
  ]);
});

test("a replacement is marked, and neither a moved proposal nor an older one is listed", async () => {
  const files = { [PATH]: GOOD, ".github/workflows/release.yml": GOOD, "proposed-workflows/older.yml": "" };
  expect(await check(files, [PATH, "proposed-workflows/moved.yml"])).toEqual({
    workflows: [{ name: "release.yml", replaces: true, isParsed: true }],
    misfits: [],
  });
});

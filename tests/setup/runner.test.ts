import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BASE_WAKE_PATH, BASE_WORKFLOW_PATH } from "../../src/setup/paths.ts";
import { pinActions } from "../../src/setup/pins.ts";
import { DECLARATIONS } from "../../src/workspace/stacks/declarations/index.ts";
import { OLD_WORKFLOW } from "../github/support.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { hosted, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const [SWEEP, WAKE] = ["sweep", "wake"].map((name) => `.github/workflows/sdlc-${name}.yml`);
const PINNED = /@[0-9a-f]{40} # v?\d+\.\d+\.\d+$/;

async function installed(options = {}) {
  const tree = workTree();
  await tree.init({ action: RELEASE, ...options });
  const jobs = () => [WORKFLOW, SWEEP, WAKE].flatMap((path) => Object.values(parse(tree.read(path)).jobs));
  return { ...tree, runners: () => [...new Set(jobs().map((job) => JSON.stringify(job["runs-on"])))] };
}

test("every workflow gets the labels, and keeps them until others are given", async () => {
  const tree = await installed({ runsOn: ["self-hosted, linux", "2404"] });
  tree.write({ [SETTINGS]: "label: robot\n" });
  expect([(await tree.init()).code, tree.runners()]).toEqual([0, ['["self-hosted","linux","2404"]']]);
  await tree.init({ runsOn: ["big"] });
  expect(tree.runners()).toEqual(['"big"']);
});

test("the flag outranks an edit of every job, but not one job's own runner", async () => {
  const tree = await installed();
  tree.write({ [WORKFLOW]: tree.read(WORKFLOW).replaceAll("ubuntu-24.04", "edited") });
  await tree.init({ runsOn: ["ubuntu-24.04"] });
  expect(tree.runners()).toEqual(['"ubuntu-24.04"']);
  tree.edit(WORKFLOW, "runs-on: ubuntu-24.04\n    # Long", "runs-on: { group: small }\n    # Long");
  expect([(await tree.init({ runsOn: ["big"] })).code, tree.runners()]).toEqual([0, ['"big"', '{"group":"small"}']]);
});

test.for([
  ["a,,b", "takes labels"],
  ["$\u{7b}{ vars.RUNNER }}", "edit runs-on in the workflow"],
  ["a\n    container: x", "takes labels"],
  ["windows-latest", "only on Linux"],
])("--runs-on %j writes nothing", async ([label, message]) => {
  const tree = workTree();
  await expect(tree.init({ runsOn: [label] })).rejects.toThrow(message);
  expect(tree.git("status", "--porcelain")).toBe("");
});

test("the first release's workflow takes a runner, and hands its wake job to a workflow of its own", async () => {
  const tree = await installed();
  tree.write({ [BASE_WORKFLOW_PATH]: OLD_WORKFLOW, [WORKFLOW]: OLD_WORKFLOW, [WAKE]: null, [BASE_WAKE_PATH]: null });
  const complaints = async () => (await tree.doctor()).checks.filter(({ name }) => name === "wake");
  expect(await complaints()).toMatchObject([{ status: "failed", fix: expect.stringContaining("sdlc init") }]);
  expect([(await tree.init({ runsOn: ["own"] })).code, tree.runners(), await complaints()]).toEqual([0, ['"own"'], []]);
  expect(tree.read(WORKFLOW)).not.toMatch(/^ {2}(wake|pull_request):/m);
  await tree.init({ app: true });
  expect(existsSync(join(tree.dir, WAKE))).toBe(false);
});

test("every action that init can write is pinned, in the sweep's copy too", async () => {
  const steps = DECLARATIONS.flatMap(({ stacks, install }) => install?.(() => undefined, stacks[0]) ?? []);
  const tree = await installed({ action: "copy" });
  const toolchains = pinActions(steps.flatMap(({ uses }) => (uses ? `uses: ${uses}\n` : [])).join(""));
  for (const text of [toolchains, tree.read(WORKFLOW), tree.read(SWEEP)]) {
    expect(text.match(/uses: \S+@.*/g).filter((line) => !PINNED.test(line))).toEqual([]);
  }
});

test("an upgrade pins a tag, unless its owner had moved it", async () => {
  const tree = await installed();
  const current = tree.read(WORKFLOW);
  const at = (ref: string) => current.replaceAll(/(?<=setup-node@).*/g, ref);
  for (const [theirs, wanted] of [
    [at("v6"), current],
    [at("v9"), at("v9")],
  ]) {
    tree.write({ [BASE_WORKFLOW_PATH]: at("v6"), [WORKFLOW]: theirs });
    expect([(await tree.init()).code, tree.read(WORKFLOW)]).toEqual([0, wanted]);
  }
});

test("sudo is used only where bubblewrap does not work, and a runner without it is told what it needs", async () => {
  const tree = await installed();
  const step = () => parse(tree.read(WORKFLOW)).jobs.verify.steps.find(({ name }) => name === "Prepare the sandbox");
  function prepare(programs: Record<string, string>) {
    const bin = tempFolder();
    const all = Object.entries({ grep: "true", sudo: `echo "$*" >> ${bin}/log`, ...programs });
    writeFiles(bin, {
      log: "",
      ...Object.fromEntries(all.map(([name, run]) => [name, { executable: `#!/bin/sh\n${run}` }])),
    });
    const { status, stdout } = spawnSync("/bin/bash", ["--norc", "-e", "-c", step().run], { env: { PATH: bin } });
    return [status, `${stdout}${readFileSync(join(bin, "log"))}`];
  }
  expect(prepare({ bwrap: "true" })).toEqual([0, ""]);
  expect(prepare({ bwrap: "exit 1" })).toEqual([0, expect.stringMatching(/^sysctl[^\n]*\n$/)]);
  expect(prepare({})).toEqual([0, expect.stringMatching(/^apt-get install.*\nsysctl/)]);
  expect(prepare({ sudo: "exit 1" })).toEqual([1, expect.stringMatching(/^::error::Give this runner a bubblewrap/)]);

  tree.write({ [SETTINGS]: "sandbox: none\n" });
  await tree.init();
  expect(step()).toBeUndefined();
});

test("doctor probes the installed runner", async () => {
  const { github, tree, env } = await hosted({ action: RELEASE, runsOn: ["self-hosted,linux"] });
  const labels: string[][] = [];
  github.actions.intercept((job) => {
    labels.push(job.labels);
    return { script: async () => undefined };
  });
  const { live } = await tree.doctor({ live: true }, env);
  expect([...new Set(labels.map(String))]).toEqual(["self-hosted,linux"]);
  expect(live.probes.find(({ id }) => id === "sandbox").reason).toContain("On [self-hosted, linux]");
});

test("doctor checks that the base branch exists, and that its pull requests can wake the bot", async () => {
  const { tree, admin, env } = await hosted();
  tree.write({ [SETTINGS]: "base_branch: develop\n" });
  const found = async (given = env) => (await tree.doctor({}, given)).checks.find(({ name }) => name === "base branch");
  expect(await found({})).toMatchObject({ status: "warning", fix: expect.stringContaining("Fetch it") });
  expect(await found()).toMatchObject({ status: "failed", fix: expect.stringContaining("correct base_branch") });
  admin.push("develop", { "a.txt": "a" });
  expect(await found()).toMatchObject({ status: "warning", detail: expect.stringContaining(WAKE) });
  admin.push("develop", { [WAKE]: tree.read(WAKE) });
  expect(await found()).toMatchObject({ status: "passed" });
});

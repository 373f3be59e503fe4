import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BASE_SWEEP_PATH, BASE_WORKFLOW_PATH } from "../../src/setup/paths.ts";
import { OLD_WORKFLOW } from "../github/support.ts";
import { RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const SWEEP = ".github/workflows/sdlc-sweep.yml";

async function installed() {
  const tree = workTree({ "README.md": "No stack" });
  await tree.init({ action: RELEASE });
  const complaints = async () => (await tree.doctor()).checks.filter(({ name }) => name === "sweep");
  return { ...tree, complaints, has: (path: string) => existsSync(join(tree.dir, path)) };
}

test("an upgrade from the first release makes the sweep daily, and gives the new one control's edits", async () => {
  const tree = await installed();
  const edited = OLD_WORKFLOW.replace("name: sdlc\n", "name: sdlc\nenv:\n  HTTPS_PROXY: proxy\n");
  tree.write({
    [BASE_WORKFLOW_PATH]: OLD_WORKFLOW,
    [WORKFLOW]: edited.replaceAll("ubuntu-24.04", "own"),
    [SWEEP]: null,
    [BASE_SWEEP_PATH]: null,
  });
  expect((await tree.init()).code).toBe(0);
  const [main, sweep] = [WORKFLOW, SWEEP].map((path) => parse(tree.read(path)));
  expect(main.on.schedule).toEqual([{ cron: "23 0 * * *" }]);
  expect([...new Set(Object.values(main.jobs).map((job) => job["runs-on"]))]).toEqual(["own"]);
  expect(sweep).toMatchObject({
    env: { HTTPS_PROXY: "proxy" },
    jobs: { control: { "runs-on": "own", permissions: main.jobs.control.permissions } },
  });
  expect(await tree.complaints()).toEqual([]);
});

test("its own edits survive a change of control and a new file name", async () => {
  const tree = await installed();
  tree.edit(SWEEP, "3-21/3", "1-23");
  tree.edit(WORKFLOW, "timeout-minutes: 70", "timeout-minutes: 80");
  expect(await tree.complaints()).toMatchObject([{ status: "warning" }]);
  await tree.init();
  expect(tree.read(SWEEP)).toMatch(/1-23.*timeout-minutes: 80/s);
  expect(await tree.complaints()).toEqual([]);

  tree.write({ [SETTINGS]: "workflow: bot.yml\n" });
  await tree.init();
  expect(tree.has(SWEEP)).toBe(false);
  expect(tree.read(".github/workflows/bot-sweep.yml")).toMatch(/1-23.*SDLC_SWEEP_WORKFLOW: bot-sweep.yml/s);
});

test.each([
  ["an App takes over", (tree) => tree.init({ app: true })],
  [
    "control no longer names it",
    (tree) => {
      tree.edit(WORKFLOW, "          SDLC_SWEEP_WORKFLOW: sdlc-sweep.yml\n", "");
      return tree.init();
    },
  ],
])("it is removed when %s", async (_, change) => {
  const tree = await installed();
  await change(tree);
  expect([tree.has(SWEEP), tree.has(BASE_SWEEP_PATH), await tree.complaints()]).toEqual([false, false, []]);
});

test("someone else's file of that name, or an edit that conflicts, is left alone", async () => {
  const theirs = workTree({ [SWEEP]: "name: Theirs\n" });
  expect([(await theirs.init({ action: RELEASE })).code, theirs.read(SWEEP)]).toEqual([1, "name: Theirs\n"]);

  const tree = await installed();
  tree.edit(SWEEP, "timeout-minutes: 70", "timeout-minutes: 75");
  tree.edit(WORKFLOW, "timeout-minutes: 70", "timeout-minutes: 80");
  expect((await tree.init()).code).toBe(1);
  expect(tree.read(SWEEP)).toContain("timeout-minutes: 75");
});

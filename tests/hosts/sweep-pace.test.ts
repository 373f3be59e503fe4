import { expect, test } from "vitest";
import { WITH_OLD_WORKFLOW } from "../github/support.ts";
import { onGitHub, type Setting } from "../support/on-github.ts";

const SWEEP = ".github/workflows/sdlc-sweep.yml";
const isSwitch = ({ operation }) => /^actions\/(enable|disable|get)-workflow$/.test(operation);

async function withoutApp(setting: Setting = {}) {
  const site = await onGitHub({ host: "actions", ...setting });
  const { actions } = site.github;
  async function sweepsAt(...hours: number[]) {
    const before = actions.runs.length;
    for (const hour of hours) {
      actions.fireSchedule(site.repo, hour);
      await site.settle();
    }
    return actions.runs.slice(before).filter(({ trigger }) => trigger.event === "schedule").length;
  }
  return { ...site, sweepsAt, traffic: site.github.traffic };
}

test("sweeps come every three hours while a pipeline is open, and daily while none is", async () => {
  const site = await withoutApp();
  const day = Array.from({ length: 24 }, (_, hour) => hour);
  expect(await site.sweepsAt(...day)).toBe(1);
  await site.propose();
  expect(await site.sweepsAt(...day)).toBe(8);
  site.maintainer.close(1);
  await site.settle();
  expect([await site.sweepsAt(3), await site.sweepsAt(6, 9)]).toEqual([1, 0]);
});

test("a first turn that is lost just after storing is finished by a frequent sweep", async () => {
  const site = await withoutApp();
  await site.sweepsAt(0);
  const lift = site.traffic.fail("actions/create-workflow-dispatch", { times: Infinity });
  await site.label();
  expect(site.orders).toEqual([]);
  lift();
  site.github.advanceClock(3 * 3_600_000);
  await site.sweepsAt(3);
  site.expectComments("## Spec", "## Plan");
});

test("a pipeline that opens while a sweep is turning them off leaves them on", async () => {
  const site = await withoutApp();
  const stop = site.traffic.before("actions/disable-workflow", async () => {
    stop();
    site.maintainer.openIssue({ title: "New", labels: ["sdlc"] });
    await expect.poll(() => site.state(), { timeout: 20_000 }).not.toBeNull();
  });
  await site.sweepsAt(0);
  site.expectComments("## Spec", "## Plan");
  expect(await site.sweepsAt(3)).toBe(1);
});

test("a sweep that turns them off just before a pipeline is first stored does not leave them off", async () => {
  const site = await withoutApp();
  const stop = site.traffic.before("UpdateRefs", async () => {
    stop();
    // Without its label, the sweep does not start the pipeline itself.
    const [issue] = site.repo.issues;
    const labels = issue.labels.splice(0);
    site.github.actions.fireSchedule(site.repo, 0);
    await expect.poll(() => site.repo.file("index.json", "refs/sdlc/index"), { timeout: 20_000 }).toBeDefined();
    issue.labels.push(...labels);
  });
  await site.propose();
  expect(site.traffic.log.filter(({ operation }) => operation === "actions/disable-workflow")).toHaveLength(1);
  expect(await site.sweepsAt(3)).toBe(1);
});

test("the daily sweep turns them on when a pipeline could not", async () => {
  const site = await withoutApp();
  await site.sweepsAt(0);
  site.traffic.fail("actions/enable-workflow", { status: 403 });
  await site.propose();
  expect([await site.sweepsAt(3), await site.sweepsAt(0, 3)]).toEqual([0, 2]);
});

test("a label that met faulty settings gets frequent sweeps until they are corrected", async () => {
  const site = await withoutApp();
  await site.sweepsAt(0);
  site.maintainer.push("main", { ".github/sdlc.yml": "lable: x" });
  await site.label();
  site.expectComments("lable");
  await site.sweepsAt(3);
  site.maintainer.push("main", { ".github/sdlc.yml": "" });
  await site.sweepsAt(6);
  site.expectComments("## Spec", "## Plan");
  expect(await site.sweepsAt(9)).toBe(1);
});

test("they stay on where a fork's pull request needs a sweep for its gate", async () => {
  const site = await withoutApp();
  site.github.actions.setVariables(site.repo, { SDLC_REQUIRED_GATE: "true" });
  expect(await site.sweepsAt(0, 3, 6)).toBe(3);
});

test("a pipeline runs without the second workflow", async () => {
  const site = await withoutApp({ files: { [SWEEP]: null } });
  await site.propose();
  expect(await site.sweepsAt(0, 3)).toBe(1);
  expect(site.github.actions.runs.filter(({ conclusion }) => conclusion === "failure")).toEqual([]);
});

test("the first release's workflow keeps its own schedule, and costs no request for this", async () => {
  const site = await withoutApp({ files: { ...WITH_OLD_WORKFLOW, [SWEEP]: null } });
  expect(await site.sweepsAt(0, 3)).toBe(2);
  await site.propose();
  expect(site.traffic.log.filter(isSwitch)).toEqual([]);
});

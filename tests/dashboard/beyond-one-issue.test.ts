import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startDashboard } from "../../src/cli/dashboard.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { attachmentsName } from "../../src/core/jobs/attachments.ts";
import { variantsView } from "../../src/dashboard/variants.ts";
import { bareRules } from "../support/bare-rules.ts";
import { createRepository, writeFiles } from "../support/git.ts";
import { changed, planned, task } from "../support/scripted-worker.ts";
import { anAudit, halfAnEpic, merge, threeVariants } from "./scenes.ts";
import { eventsOf, FILES, HOSTILE, onLoopback, revisions, type Site } from "./support.ts";

const text = (line) => line.map((span) => span.text).join("");

/** What a server that starts now sends. */
async function served(site: Site) {
  const { url } = await onLoopback(site);
  const api = (route: string, more = "") => `${url}api/${route}?repo=${site.repo.fullName}${more}`;
  const overview = (await eventsOf(api("events")))[0].data;
  return {
    api,
    overview,
    row: (id: string) => overview.rows.find((row) => row.id === id),
    steps: async (id: string) => (await eventsOf(api("events", `&id=${id}`))).flatMap(({ data }) => data ?? []),
  };
}

test("an epic has its phases in order, and the totals count each cost once and no gate of the epic's", async () => {
  const site = await halfAnEpic();
  const { overview, row, steps } = await served(site);
  const history = await steps("1");
  expect(history.at(-1).epic).toMatchObject({
    spending: "$0.05 of $10.00",
    phases: [
      { name: "#2", needs: [], status: [{ text: "merged in #5" }], tone: "good", cost: "$0.03", pipeline: "2" },
      { name: "#3", needs: [], title: HOSTILE, tone: "warn", cost: "$0.01", pipeline: "3" },
      { name: "#4", needs: ["2", "3"], status: [{ text: "after #3" }], cost: null, pipeline: null },
    ],
  });
  expect(history.find(({ epic }) => epic).epic.phases[2].needs).toEqual(["Phase 1", "Phase 2"]);
  const events = history.flatMap((step) => step.events);
  expect(events).toContain("Phase #2 “Store users” – merged in #5");
  expect(events.join("\n")).not.toMatch(/money|^Phases$|is open/m);
  expect([row("1").cost, row("3").phaseOf, overview.costs.total]).toEqual(["$0.05", "1", "$0.05"]);
  expect((await steps("2")).at(-1).issue.body).toMatch(/It works$/);

  for (const on of [3, 4]) {
    await site.say("/approve", { on });
    await merge(site, on);
  }
  const after = await served(site);
  expect(after.row("1")).toMatchObject({ group: "finished", label: "done", cost: "$0.10" });
  expect(after.overview).toMatchObject({
    totals: { pipelines: 4, concluded: 3, passed: 3, underWay: 0 },
    costs: { total: "$0.10" },
  });
});

test("variants have the comment's rows, and each job and event says whose it is", async () => {
  const site = await threeVariants();
  const { row, steps } = await served(site);
  expect(row("1")).toMatchObject({ score: null, rounds: 0 });
  const history = await steps("1");
  const { aspects, each } = history.at(-1).variants;
  expect(aspects).toEqual(["Gate", "Evidence", "Score", "Mutants noticed", "Size", "Cost", "Branch"]);
  expect(each.map(({ cells }) => cells[0].tone)).toEqual(["good", "good", "bad"]);
  expect(text(each[1].cells.at(-1).text)).toBe("sdlc/1-add-a-and-b-v2");
  expect(each.map(({ screenshotJobs }) => screenshotJobs)).toEqual([["review-1.1"], ["review-1.2"], []]);
  expect(history.flatMap(({ variantOfJob }) => Object.entries(variantOfJob))).toEqual(
    [1, 2, 3].flatMap((n) => ["task-T2", "verify", "review-1"].map((work) => [`${work}.${n}`, n])),
  );
  expect(history.flatMap(({ events }) => events).slice(-8)).toEqual([
    "Built variant 2",
    "Variant 3: started “Write a.js”",
    "Variant 3: committed “Write a.js”",
    "Variant 3: started the tests",
    "Variant 3: started the review",
    "Variant 3: round 1 failed the gate",
    "Built variant 3",
    "Asked a maintainer to pick a variant",
  ]);
});

test("a variant that was put aside, and one that an early pick ended, say so", () => {
  const rules = bareRules({
    plan: () => planned([task("T1", ["a.js"])]),
    "task-T1.1": () => changed({}, { status: "needs_context", summary: "Which unit?" }),
  });
  const statuses = () => variantsView(rules.state, configSchema.parse({})).each.map(({ status }) => status);
  rules.work().say("/variants 3").work("task-T1.3");
  expect(statuses()).toEqual(["put aside", "built", "being built"]);
  rules.say("/pick 2");
  expect(statuses()).toEqual(["not picked", "picked", "not built"]);
});

test("an audit is listed with its progress, and each of its own revisions has its verdicts", async () => {
  const site = await anAudit();
  await site.say("/audit approve");
  site.unread();
  const { api, overview, row, steps } = await served(site);
  expect(text(row("audit-1").progress.text)).toMatch(/^Audited: 30 of 30 issues/);
  expect(overview.totals).toMatchObject({ pipelines: 1, concluded: 0, underWay: 0 });
  const history = await steps("audit-1");
  expect(history.flatMap(({ events }) => events).slice(-5)).toEqual([
    "Started auditing",
    "Audited 25 of 30 open issues",
    "Audited 30 of 30 open issues",
    "Posted the audit's report",
    "Finished",
  ]);
  const at = (revision: string) => fetch(api("verdicts", `&id=audit-1&revision=${revision}`));
  const verdicts = await (await at(history.find(({ audit }) => audit.verdicts > 0).revision)).json();
  expect(verdicts).toHaveLength(25);
  expect(verdicts.slice(1, 3)).toMatchObject([
    { title: HOSTILE, status: "done", citations: [{ href: expect.stringMatching(/\/blob\/\w{40}\/README\.md#L1$/) }] },
    { issue: { text: "#3", href: expect.stringMatching(/\/issues\/3$/) }, duplicateOf: { text: "#2" } },
  ]);
  for (const other of ["", "main", "f".repeat(40)]) expect((await at(other)).status).toBe(404);
});

test("on a laptop, an audit's transcripts are in the folder of its issue", async () => {
  const site = await anAudit();
  await site.say("/audit approve");
  site.unread();
  const repo = createRepository({ "a.txt": "a" });
  repo.git("fetch", "--quiet", site.repo.git.dir, "refs/sdlc/*:refs/sdlc/*");
  const batches = revisions(site, "audit-1").flatMap((at) => JSON.parse(site.repo.file("state.json", at)).batches);
  const { run } = batches.find((batch) => batch.run);
  writeFiles(join(repo.dir, ".git/sdlc/1/runs", run.id, attachmentsName("audit-1.1")), FILES);
  const { url, stop } = await startDashboard({ repo: repo.dir }, process.env);
  onTestFinished(stop);
  const { repositories } = await (await fetch(`${url}api/session`)).json();
  const kept = await fetch(`${url}api/transcript?repo=${repositories[0]}&id=audit-1&job=audit-1.1`);
  expect(await kept.json()).toHaveProperty("transcript");
});

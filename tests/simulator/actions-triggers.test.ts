import { afterEach, describe, expect, test } from "vitest";
import { closeSites, siteWith, WORKFLOW } from "./actions/fixtures/site.ts";
import { matchesQuery } from "./actions/run-filters.ts";
import { parseWorkflow } from "./actions/workflow.ts";

const JOB = "jobs: { only: { runs-on: ubuntu-24.04, steps: [run: 'true'] } }";

afterEach(closeSites);

describe("parsing", () => {
  test("knows cache-mode", async () => {
    const workflow = await parseWorkflow(
      "w.yml",
      `on: push\ncache-mode: read\n${JOB.replace("steps", "cache-mode: none, steps")}`,
    );
    expect([workflow["cache-mode"], workflow.jobs[0]?.["cache-mode"]]).toEqual(["read", "none"]);
  });

  test.each([
    ["another unknown key", `cache: none\n${JOB}`, "Line: 2, Col: 1): Unexpected value 'cache'"],
    ["a wrong cache-mode", `cache-mode: off\n${JOB}`, "Unexpected value 'off'"],
    ["cache-mode on a step", JOB.replace("run: 'true'", "{ run: x, cache-mode: none }"), "'cache-mode'"],
    ["a context out of place", JOB.replace("steps", "if: secrets.KEY, steps"), "Unrecognized named-value: 'secrets'"],
  ])("rejects %s", async (_, text, message) => {
    await expect(parseWorkflow("w.yml", `on: push\n${text}`)).rejects.toThrow(message);
  });
});

describe("dispatch", () => {
  const workflow = `
run-name: batch #{{ inputs.batch }}
on:
  workflow_dispatch:
    inputs:
      batch: { required: true }
      dry: { type: boolean, default: true }
${JOB}`;

  test("starts a run that can be found again, and tells the App", async () => {
    const { github, api, dispatch } = await siteWith(workflow);
    const first = await dispatch({ batch: "a" });
    github.advanceClock(60_000);
    const plain = await api("POST workflows/w.yml/dispatches", { ref: "main", inputs: { batch: "b" } });
    await github.settled();

    expect(plain.status).toBe(204);
    expect(first.trigger.inputs).toEqual({ batch: "a", dry: true });
    const titles = async (query: string) =>
      (await api(`GET workflows/w.yml/runs?${query}`)).body.workflow_runs.map(
        (run: { display_title: string }) => run.display_title,
      );
    expect(await titles("event=workflow_dispatch&status=success")).toEqual(["batch b", "batch a"]);
    expect(await titles(`created=${github.timestamp(first.createdAt.getTime())}`)).toEqual(["batch a"]);
    expect(await titles("per_page=1&page=2")).toEqual(["batch a"]);
    expect(await titles("status=in_progress")).toEqual([]);
    expect((await api(`GET workflows/${first.workflowId}`)).body.path).toBe(WORKFLOW);
    expect(github.webhooks.deliveries.slice(0, 2)).toMatchObject([
      { action: "requested", payload: { workflow_run: { id: first.id, display_title: "batch a" } } },
      { action: "completed", payload: { workflow_run: { id: first.id, conclusion: "success" } } },
    ]);
  });

  test("runs are filtered by a range of creation times", async () => {
    const run = await (await siteWith(workflow)).dispatch({ batch: "a" });
    run.createdAt = new Date("2026-05-02T10:00:00.500Z");
    const within = [">=2026-05-02T10:00:00Z", "<2026-05-03", "2026-05-02", "2026-05-01..2026-05-02", "2026-05-01..*"];
    const outside = [">2026-05-02T10:00:00Z", "<2026-05-02", "2026-05-01", "*..2026-05-01"];
    const matches = (created: string) => matchesQuery(run, new URLSearchParams({ created }));
    expect([...within, ...outside].filter(matches)).toEqual(within);
  });

  test("refuses what GitHub refuses", async () => {
    const { github, actions, repo, api, maintainer } = await siteWith(workflow);
    const sha = maintainer.push("broken", { [WORKFLOW]: "on: workflow_dispatch\njobs: 1" }, "Break it [skip ci]");
    const answer = async (body: object, file = "w.yml", token?: string) => {
      const reply = await api(
        `POST workflows/${file}/dispatches`,
        { ref: "main", inputs: { batch: "a" }, ...body },
        token,
      );
      return `${reply.status} ${reply.body.message}`;
    };
    expect(await answer({}, "missing.yml")).toBe("404 Not Found");
    expect(await answer({}, "w.yml", github.tokens.forJob(repo, { actions: "read" }))).toMatch(/^403/);
    expect(await answer({ inputs: {} })).toBe("422 Required input 'batch' not provided");
    expect(await answer({ inputs: { batch: "a", other: "b" } })).toMatch(/^422 Unexpected inputs/);
    expect(await answer({ inputs: { batch: "a".repeat(65_536) } })).toBe("422 inputs are too large.");
    expect(await answer({ ref: sha })).toMatch(/^422 No ref found/);
    expect(await answer({ ref: "broken" })).toMatch(/^422 failed to parse workflow/);
    expect(actions.runs).toEqual([]);
  });
});

describe("events", () => {
  async function postAsJob({ github, repo }: Awaited<ReturnType<typeof siteWith>>, path: string, body: object) {
    const token = github.tokens.forJob(repo, { contents: "write", issues: "write", "pull-requests": "write" });
    const request = { method: "POST", headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
    expect((await fetch(`${github.apiUrl}/repos/${repo.fullName}/${path}`, request)).status).toBe(201);
  }

  test("start the workflows that listen to them, unless a job's token caused them", async () => {
    const site = await siteWith(
      `on: { issues: { types: [labeled] }, issue_comment: {}, schedule: [cron: "7 * * * *"] }\n${JOB}`,
    );
    const { github, actions, repo, maintainer } = site;
    const issue = maintainer.openIssue({ title: "Add totals" });
    maintainer.label(issue, "sdlc");
    maintainer.comment(issue, "From a person");
    await postAsJob(site, "issues/1/comments", { body: "From a job" });
    actions.fireSchedule(repo);
    await github.settled();
    expect(actions.runs.map((run) => run.trigger.event)).toEqual(["issues", "issue_comment", "schedule"]);
  });

  test("a pull request runs its own copy of the workflow, and waits for approval if a job opened it", async () => {
    const site = await siteWith(`on: pull_request\n${JOB}`);
    const { github, actions, maintainer } = site;
    const sha = maintainer.push("topic", { [WORKFLOW]: `on: pull_request\n${JOB.replace("only", "changed")}` });
    maintainer.push("main", { "README.md": "The base has moved on." });
    maintainer.close(maintainer.openPull({ head: "topic", title: "From a person" }));
    await postAsJob(site, "pulls", { head: "topic", base: "main", title: "From a job" });
    await github.settled();
    expect(actions.runs).toMatchObject([
      { conclusion: "success", jobs: [{ key: "changed" }], trigger: { ref: "refs/pull/1/merge", head: { sha } } },
      { conclusion: "action_required", jobs: [] },
    ]);
  });
});

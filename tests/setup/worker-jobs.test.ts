import { strFromU8, unzipSync } from "fflate";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ORDERS_FILE, PROTOCOL } from "../../src/core/jobs/order.ts";
import { RESULT_FILE, resultSchema } from "../../src/core/jobs/result.ts";
import { closeSites, siteWith, WORKFLOW } from "../simulator/actions/fixtures/site.ts";
import { installedFiles } from "../support/installation.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);
afterEach(closeSites);

/** Dispatches the shipped workflow with one verify job, and binds the job once the run has an id. */
async function startVerifying(commands: object) {
  const { [WORKFLOW]: workflow, ...rest } = installedFiles({ workflow: "w.yml" });
  const { github, actions, maintainer, api } = await siteWith(String(workflow));
  const commit = maintainer.push("main", rest);
  const limits = { steps: 1, jobMinutes: 2, commandMinutes: 1 };
  const head = { phase: "head", checks: [], testFiles: [], plannedFiles: [], directions: [] };
  const order = { kind: "verify", job: "V1", commit, base: commit, ...head, commands, sandbox: "auto", limits };
  const bind = (run: object | null) =>
    maintainer.push("state", { [ORDERS_FILE]: JSON.stringify({ protocol: PROTOCOL, jobs: { V1: { run, order } } }) });

  bind(null);
  const inputs = { state_ref: "refs/heads/state", batch: "b1", agent_jobs: "[]", verify_jobs: '["V1"]' };
  const { body } = await api("POST workflows/w.yml/dispatches", { ref: "main", inputs, return_run_details: true });
  const id = body.workflow_run_id;
  bind({ id: String(id), attempt: 1 });

  async function result() {
    await github.settled();
    const { artifacts } = (await api(`GET runs/${id}/artifacts`)).body;
    expect(artifacts, log()).toMatchObject([{ name: "sdlc-V1" }]);
    const zip = await fetch((await api(`GET artifacts/${artifacts[0].id}/zip`)).location);
    return resultSchema.parse(JSON.parse(strFromU8(unzipSync(new Uint8Array(await zip.arrayBuffer()))[RESULT_FILE])));
  }
  const log = () => actions.runs[0]?.jobs.find(({ name }) => name === "V1")?.log ?? "";
  return { result, log, cancel: () => api(`POST runs/${id}/cancel`, {}) };
}

test("the workflow runs the built action, which uploads the job's result", async () => {
  const { result } = await startVerifying({ test: "env | grep -c TOKEN" });
  expect(await result()).toMatchObject({
    failure: null,
    output: { commands: [{ name: "test", exitCode: 1, output: "0" }] },
  });
});

test("a cancelled run still uploads what it has", async () => {
  const { result, log, cancel } = await startVerifying({ build: "true", test: "sleep 600" });
  await vi.waitFor(() => expect(log()).toContain("test: sleep 600"), 60_000);
  await cancel();
  expect(await result()).toMatchObject({
    failure: { message: "The job was cancelled." },
    output: { commands: [{ exitCode: 0 }, { exitCode: null }] },
  });
});

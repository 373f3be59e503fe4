import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { runOrder } from "../../src/worker/run-order.ts";
import { agent, PROMPTS, taskOrder } from "../agents/support.ts";
import { IDENTITIES, isSignedWith, modelOf, PLACES, REQUEST_TOKEN, startCloud } from "../models/cloud.ts";
import { reply } from "../models/endpoint.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { onGitHub } from "../support/on-github.ts";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import { verifyOrder } from "../support/open-job.ts";
import { SMALL_FILES, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";
import { NODE_PROJECT, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const headers = { "x-gate": { env: "GATE" } };
const FEDERATED = {
  model: "bedrock/anthropic.claude-sonnet-5-5",
  providers: { bedrock: { ...PLACES.bedrock, oidc: IDENTITIES.bedrock, headers } },
};

test.for([false, true])("init lets only the jobs that call models ask for a token (App: %s)", async (app) => {
  const tree = workTree();
  const jobs = () => Object.entries(parse(tree.read(WORKFLOW)).jobs);
  const mayAsk = () => jobs().flatMap(([name, { permissions }]) => (permissions?.["id-token"] ? name : []));
  await tree.init({ action: RELEASE, app });
  expect(mayAsk()).toEqual([]);

  tree.write({ [SETTINGS]: stringify(FEDERATED) });
  const { secrets, next_steps } = await tree.init();
  expect(mayAsk()).toEqual(["agent", "next"]);
  expect(secrets).toEqual(["GATE"]);
  expect(tree.read(WORKFLOW).match(/secrets\.\w+/g)).toEqual(["secrets.GATE", "secrets.GATE"]);
  expect(next_steps).toContainEqual(expect.stringContaining("Have bedrock trust"));
});

test("doctor checks who may ask for a token", async () => {
  const tree = workTree();
  const checks = async (name = "oidc") => (await tree.doctor()).checks.filter((check) => check.name === name);
  const check = (status: string, words: string) => ({ status, detail: expect.stringContaining(words) });
  await tree.init({ action: RELEASE });
  tree.write({ [SETTINGS]: stringify(FEDERATED) });
  expect(await checks()).toMatchObject([check("failed", "does not give agent and next")]);

  await tree.init();
  expect(await checks()).toMatchObject([{ status: "passed" }]);
  expect(await checks("keys")).toMatchObject([check("warning", "Only `sdlc run` needs it"), check("failed", "GATE")]);

  tree.edit(WORKFLOW, "      id-token: write\n", "");
  tree.write({
    [WORKFLOW]: tree.read(WORKFLOW).replace(/(\n {2}verify:.*?contents: read\n)/s, "$1      id-token: write\n"),
  });
  tree.write({ [SETTINGS]: stringify({ ...FEDERATED, sandbox: "none" }) });
  expect(await checks()).toMatchObject([
    check("failed", "does not give agent `id-token"),
    check("warning", "to verify"),
    check("warning", "With no sandbox"),
  ]);
});

function calling(name: string, input: object) {
  const [start, , end] = reply("messages", "work");
  return [
    start,
    { type: "content_block_start", index: 0, content_block: { type: "tool_use", id: "t", name, input } },
    end,
  ];
}

async function runTask(cloud, sandbox: unknown) {
  const repository = createRepository({ "cart.js": "one\n" });
  const model = modelOf("anthropic/claude-sonnet-5-5", { ...cloud.federated("anthropic"), headers });
  const task = { ...taskOrder(""), agent: agent("developer", "", model), budget: { usd: 5, tokens: 1e6 } };
  const limits = { steps: 20, jobMinutes: 5, commandMinutes: 1 };
  const order = { ...verifyOrder(repository), ...task, sandbox, limits };
  const env = { PATH: process.env.PATH, ...cloud.job, GATE: "made-up-gateway-key", COPY: REQUEST_TOKEN, PLAIN: "seen" };
  const [lines, attachmentsDir] = [[], tempFolder()];
  const places = { remote: repository.dir, promptsDir: PROMPTS, tempDir: tempFolder(), attachmentsDir };
  const result = await runOrder(order, { ...places, env, log: (line) => lines.push(line) });
  return { result, log: lines.join("\n"), transcript: readFileSync(join(attachmentsDir, "transcript.json"), "utf8") };
}

test("commands get no means to ask for a token, and what the job obtained is masked wherever it shows", async (context) => {
  await needsSandbox(context);
  const cloud = await startCloud(({ path }) => {
    if (!path.startsWith("/model")) return undefined;
    const tokens = cloud.issued.join(" ");
    return [
      calling("bash", { command: "env" }),
      calling("bash", { command: `echo ${tokens} made-up-gateway-key` }),
      calling("submit", { status: "blocked", summary: `Saw ${cloud.issued[1]}` }),
    ][cloud.at("/model").length - 1];
  }, 20);
  // Settings that name these are refused, so this order is one that an older control might give.
  const env = [...Object.keys(cloud.job), "GATE", "COPY", "PLAIN"];
  const { result, log, transcript } = await runTask(cloud, { env, network: false, read: [] });
  expect(result.output.report.summary).toBe("Saw ***");
  expect(transcript).toContain("PLAIN=seen");
  expect(transcript).not.toMatch(/ACTIONS_ID|GATE=|COPY=/);
  for (const text of [log, transcript]) {
    expect(text).toContain("echo *** *** ***");
    expect(text).not.toMatch(/issued-|made-up/);
  }
});

test("a change that holds an obtained token is discarded", async () => {
  const cloud = await startCloud(({ path }) => {
    if (!path.startsWith("/model")) return undefined;
    return cloud.at("/model").length === 1
      ? calling("write", { path: "cart.js", content: cloud.issued[1] })
      : calling("submit", { status: "done", summary: "Written." });
  });
  const { result } = await runTask(cloud, "none");
  expect(result).toMatchObject({ output: null, failure: { message: expect.stringContaining("holds a key or token") } });
});

test("the copied action says when it lacks the clouds' SDKs, and signs in with them once init has run", async (context) => {
  await needsSandbox(context);
  const cloud = await startCloud(({ path, headers }) => {
    const message = `Not allowed: ${headers["x-amz-security-token"] ?? headers.authorization}`;
    return path.startsWith("/model") ? { status: 403, body: { message } } : undefined;
  });
  const site = await onGitHub({ host: "actions", installation: SMALL_FILES });
  Object.assign(site.github.actions.options.env, cloud.job, cloud.metadata);
  const tree = workTree({ ...NODE_PROJECT, [SETTINGS]: "" });
  const settings = stringify({
    model: "vertex/claude-sonnet-5-5",
    roles: { analyst: { fallback: FEDERATED.model } },
    providers: { vertex: cloud.federated("vertex"), bedrock: cloud.federated("bedrock") },
  });
  async function install() {
    const { files } = await tree.init();
    tree.write({ [SETTINGS]: settings });
    const paths = [SETTINGS, ...files.map(({ path }) => path)];
    site.maintainer.push("main", Object.fromEntries(paths.map((path) => [path, readFileSync(join(tree.dir, path))])));
  }
  await install();
  await site.label();
  site.expectComments(/has no SDK for Bedrock, Vertex or Foundry.*sdlc init/s);
  expect(cloud.requests).toEqual([]);

  await install();
  await site.say("/resume");
  site.expectComments(/refused the token.*providers\.bedrock\.oidc/s);
  expect(cloud.requests.map(({ path }) => path.split("/").at(-1))).toEqual([
    ...["github", "token", "claude-sonnet-5-5:streamRawPredict"],
    ...["github", "token", "messages"],
  ]);
  expect(isSignedWith(cloud.issued.at(-2), cloud.requests.at(-1))).toBe(true);
  expect(site.github.actions.describe() + JSON.stringify(site.state())).not.toContain("issued-");
});

test("the built command line names Foundry's key when it is missing, and sends it when it is there", async () => {
  const cloud = await startCloud(() => ({ status: 404, body: { message: "No such deployment" } }));
  const settings = { model: "foundry/m", providers: { foundry: cloud.federated("foundry") }, sandbox: "none" };
  const { repo, run, runArguments } = await onLaptop({ files: SMALL_FILES, model: smallJob, settings });
  expect(await run()).toMatchObject({ code: 2, stderr: expect.stringContaining("ANTHROPIC_FOUNDRY_API_KEY is not") });
  const { stdout } = await launch([...SDLC, ...runArguments], repo.dir, { ANTHROPIC_FOUNDRY_API_KEY: "my-key" }).ended;
  expect(stdout).toMatch(/was not found.*enabled or deployed/s);
  expect(cloud.requests).toMatchObject([{ path: "/model/v1/messages", headers: { "x-api-key": "my-key" } }]);
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { OVER_STDIO } from "../support/mcp.ts";
import { onGitHub } from "../support/on-github.ts";
import { type Answer, scriptedSettings } from "../support/scripted-model.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";
import { NODE_PROJECT, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

test("init passes a server's secret to the agents' jobs alone, and doctor tries the server only when asked", async () => {
  const all = { ...OVER_STDIO, env: { API_TOKEN: { env: "TOOL_TOKEN" } }, tools: { analyst: ["echo"] } };
  const tree = workTree({ ...NODE_PROJECT, [SETTINGS]: stringify({ commands: { test: false } }) });
  await tree.init({ action: RELEASE });
  const idle = { command: "idle" };
  tree.write({ [SETTINGS]: stringify({ commands: { setup: false, test: false }, mcp_servers: { all, idle } }) });
  const said = async (name: string, options: object, env = {}) =>
    (await tree.doctor(options, env)).checks
      .filter((check) => check.name === name)
      .map(({ status, detail, fix = "" }) => `${status}: ${detail} ${fix}`)
      .join("\n");
  expect(await said("workflow", {})).toMatch(/^failed.*does not pass TOOL_TOKEN.*sdlc init/);

  expect((await tree.init()).next_steps.join("\n")).toContain("gh secret set TOOL_TOKEN");
  const jobs = Object.entries(parse(tree.read(WORKFLOW)).jobs);
  const given = jobs.filter(([, job]) => JSON.stringify(job).includes("secrets.TOOL_TOKEN"));
  expect(given.map(([name]) => name)).toEqual(["agent", "next"]);

  const secret = { TOOL_TOKEN: "tool-secret-0123456789" };
  expect(await said("tools", { run: undefined }, secret)).toMatch(/^unchecked.*doctor --run.*\nwarning.*idle/);
  expect(await said("tools", { run: true })).toMatch(/^failed.*needs TOOL_TOKEN/);
  expect(await said("tools", { run: true }, secret)).toMatch(/^passed: The MCP server all answers here, and has echo/);
});

test("the copied action gets the client once a server is named, and says so while it lacks it", async (context) => {
  await needsSandbox(context);
  const model: Answer = (request) =>
    request.role === "analyst" && request.step === 1
      ? { tool: "all__get-sum", input: { a: 20, b: 22 } }
      : smallJob(request);
  const site = await onGitHub({ host: "actions", installation: SMALL_FILES, model });
  const plain = { ...scriptedSettings(site.model), ...SMALL_SETTINGS };
  const settings = stringify({ ...plain, mcp_servers: { all: { ...OVER_STDIO, tools: { analyst: ["get-sum"] } } } });
  const tree = workTree({ ...SMALL_FILES, [SETTINGS]: stringify(plain) });
  async function install() {
    const { files } = await tree.init();
    const copies = files.map(({ path }) => [path, readFileSync(join(tree.dir, path))]);
    site.maintainer.push("main", { ...Object.fromEntries(copies), [SETTINGS]: settings });
    return readdirSync(join(tree.dir, ACTION_FOLDER));
  }
  expect(await install()).not.toContain("LICENSES-mcp.txt");
  await site.label();
  site.expectComments(/has no MCP client.*sdlc init/s);
  expect(site.model.requests).toEqual([]);

  tree.write({ [SETTINGS]: settings });
  expect(await install()).toContain("LICENSES-mcp.txt");
  await site.say("/resume");
  site.expectComments("## Spec", "## Plan");
  expect(site.model.requests[1].lastToolResult).toContain("is 42");
});

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as prices from "@pydantic/genai-prices";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { measure } from "../../bench/size.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { ROOT } from "../support/installation.ts";
import { onGitHub } from "../support/on-github.ts";
import { scriptedSettings } from "../support/scripted-model.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";
import { NODE_PROJECT, SETTINGS, WORKFLOW, workTree } from "./support.ts";

type Tree = ReturnType<typeof workTree>;

const BROWSER = { browser: { mode: "visual", static: "." } };

const copied = (tree: Tree) => readdirSync(join(tree.dir, ACTION_FOLDER), { recursive: true, encoding: "utf8" });
const partsIn = (tree: Tree) => copied(tree).flatMap((path) => /^chunks.(browser|control)-/.exec(path)?.[1] ?? []);
const licencesIn = (tree: Tree) =>
  copied(tree)
    .flatMap((path) => (path.startsWith("LICENSES") ? tree.read(`${ACTION_FOLDER}/${path}`) : []))
    .join("\n");
const actionChecks = async (tree: Tree) => (await tree.doctor()).checks.filter(({ name }) => name === "action");

test("a JavaScript repository gets at most 5 MB", () => {
  const [size] = measure();
  expect(size?.met, size?.result).toBe(true);
});

test("parts and their licences come and go with the settings, and doctor says when they should", async () => {
  const tree = workTree({ ...NODE_PROJECT, "index.html": "<h1>A page</h1>" });
  await tree.init();
  expect(partsIn(tree)).toEqual(["control"]);
  expect(licencesIn(tree)).not.toContain("playwright-core");
  expect(licencesIn(tree)).toMatch(/^@octokit\/rest /m);
  expect(licencesIn(tree)).toMatch(/^zod .*\nMIT License\s+Copyright[^-]*Colin McDonnell.*?Permission is hereby/ms);

  tree.write({ [SETTINGS]: stringify(BROWSER) });
  expect(await actionChecks(tree)).toMatchObject([
    { status: "failed", detail: expect.stringContaining("`browser.mode`"), fix: expect.stringContaining("sdlc init") },
  ]);
  await tree.init({ app: true });
  expect(partsIn(tree)).toEqual(["browser"]);
  expect(licencesIn(tree)).toMatch(/^playwright-core /m);
  expect(licencesIn(tree)).not.toMatch(/^@octokit\/rest /m);
  expect(await actionChecks(tree)).toMatchObject([{ status: "passed" }]);

  tree.write({ [SETTINGS]: "" });
  expect(await actionChecks(tree)).toMatchObject([{ status: "warning", detail: expect.stringContaining("no longer") }]);
  await tree.init();
  expect(partsIn(tree)).toEqual([]);

  const env = { INPUT_MODE: "control", GITHUB_SERVER_URL: "local://github.localhost" };
  expect(
    spawnSync(process.execPath, [join(tree.dir, ACTION_FOLDER, "index.mjs")], { env, encoding: "utf8" }),
  ).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/has no control.*sdlc init --no-app/),
  });
});

test("a part stays where inherited settings or a workflow that is left to merge may use it", async () => {
  const tree = workTree({ ...NODE_PROJECT, [SETTINGS]: "_extends: .github\n", [WORKFLOW]: "name: mine\n" });
  expect((await tree.init({ app: true })).code).toBe(1);
  expect(partsIn(tree).sort()).toEqual(["browser", "control"]);
});

test("the packed price table answers as the package's does", async () => {
  const chunks = join(ROOT, "action/dist/chunks");
  const holdsTable = (name: string) => /export\{.*\bas calcPrice\b/.test(readFileSync(join(chunks, name), "utf8"));
  const packed = await import(pathToFileURL(join(chunks, readdirSync(chunks).find(holdsTable) ?? "")).href);
  const timestamp = new Date(0);
  const quotes = ({ calcPrice }: typeof prices) =>
    ["anthropic", "openai", "google", "deepseek"].flatMap((providerId) =>
      prices.findProvider({ providerId })?.models.map(({ id }) => {
        const quote = calcPrice({}, id, { providerId, timestamp });
        return [quote?.model_price, quote?.model.context_window];
      }),
    );
  expect(quotes(prices).length).toBeGreaterThan(50);
  expect(quotes(packed)).toEqual(quotes(prices));
});

test("a pipeline runs from what init copied, and a browser turned on since stops it before a model is asked", async (context) => {
  await needsSandbox(context);
  const site = await onGitHub({ host: "actions", installation: SMALL_FILES, model: smallJob });
  const settings = { ...(site.model && scriptedSettings(site.model)), ...SMALL_SETTINGS };
  const tree = workTree({ ...SMALL_FILES, [SETTINGS]: stringify(settings) });
  const { files } = await tree.init();
  expect(partsIn(tree)).toEqual(["control"]);
  site.maintainer.push("main", {
    ...Object.fromEntries(files.map(({ path }) => [path, readFileSync(join(tree.dir, path))])),
    [SETTINGS]: stringify({ ...settings, ...BROWSER }),
  });
  await site.label();
  site.expectComments(/has no browser.*browser\.mode.*sdlc init/s);
  expect(site.model?.requests).toEqual([]);

  site.maintainer.push("main", { [SETTINGS]: stringify(settings) });
  await site.say("/resume");
  site.expectComments("## Spec", "## Plan");
  await site.say("/approve");
  expect(site.state().hold).toEqual({ kind: "ready" });
});

import { execFile } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { unzipSync } from "fflate";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { ORDERS_FILE, PROTOCOL } from "../../../src/core/jobs/order.ts";
import { tempFolder, writeFiles } from "../../support/git.ts";
import { serve } from "../../support/open-job.ts";
import { inSteps, startScriptedModel } from "../../support/scripted-model.ts";
import { APPROVAL, counterWith, DEAD_BUTTON, imagesIn, needsBrowser, ONE_SIZE, reviewOrder } from "./support.ts";

beforeEach(needsBrowser);

/** Just enough of Actions' artifact service. It takes every upload, but will not finalise `refused`. */
async function artifactService(refused: string) {
  const uploads = new Map<string, Buffer>();
  const port = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const body = await buffer(request);
    if (request.method === "PUT") {
      if (searchParams.get("comp") === "block") uploads.set(pathname.split("/").at(-1), body);
      return void response.writeHead(201).end();
    }
    const { name } = JSON.parse(body.toString());
    const ok = !(name === refused && pathname.endsWith("FinalizeArtifact"));
    response.end(JSON.stringify({ ok, artifact_id: "1", signed_upload_url: `http://127.0.0.1:${port}/a/b/${name}` }));
  });
  const claims = Buffer.from(JSON.stringify({ scp: "Actions.Results:1:1" })).toString("base64url");
  return {
    uploads,
    env: { ACTIONS_RESULTS_URL: `http://127.0.0.1:${port}/`, ACTIONS_RUNTIME_TOKEN: `e30.${claims}.x` },
  };
}

test("the built action reviews in a browser far from any node_modules, and outlives a failed second upload", async () => {
  const model = await startScriptedModel(inSteps(APPROVAL));
  onTestFinished(() => model.close());
  const repository = counterWith(DEAD_BUTTON);
  const order = reviewOrder(repository, model.url, { mode: "visual", static: "public", ...ONE_SIZE });
  const jobs = { [order.job]: { run: { id: "1", attempt: 1 }, order } };
  repository.storeFile(
    "refs/sdlc/1",
    ORDERS_FILE,
    JSON.stringify({ protocol: PROTOCOL, lessonsRef: "refs/sdlc/lessons", jobs }),
  );
  const [action, server] = [tempFolder(), tempFolder()];
  cpSync("action/dist", action, { recursive: true });
  writeFiles(server, { "local:/github.localhost/owner/name.git": { link: repository.dir } });
  const artifacts = await artifactService("sdlc-files-review-1");
  // To the artifact client the server is a URL with a host that it accepts; to git it is a path under `cwd`.
  const env = {
    ...{ PATH: process.env.PATH, RUNNER_TEMP: tempFolder(), INPUT_STATE_REF: "refs/sdlc/1", INPUT_JOB: order.job },
    ...{
      GITHUB_SERVER_URL: "local://github.localhost",
      GITHUB_REPOSITORY: "owner/name",
      GITHUB_RUN_ID: "1",
      GITHUB_RUN_ATTEMPT: "1",
    },
    ...artifacts.env,
  };
  const { stdout } = await promisify(execFile)(process.execPath, [join(action, "index.mjs")], { env, cwd: server });

  expect([...artifacts.uploads.keys()]).toEqual(["sdlc-review-1", "sdlc-files-review-1"]);
  const [result, kept] = [...artifacts.uploads.values()].map((zip) => unzipSync(zip));
  expect(JSON.parse(Buffer.from(result["result.json"]).toString())).toMatchObject({
    failure: null,
    output: { review: { findings: [], browser: { screenshots: 2 } } },
  });
  expect(Object.keys(kept).sort()).toEqual(["after-1-400x300.png", "before-1-400x300.png", "transcript.json"]);
  expect(imagesIn(model.requests[0])).toBe(2);
  expect(stdout).toContain("The transcript and screenshots could not be uploaded");
});

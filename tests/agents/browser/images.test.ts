import { readFileSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { runAgent } from "../../../src/agents/loop/loop.ts";
import { Meter } from "../../../src/agents/loop/meter.ts";
import { Recorder } from "../../../src/agents/recorder.ts";
import { MAX_ATTACHMENTS_BYTES, TRANSCRIPT_FILE } from "../../../src/core/jobs/attachments.ts";
import { PATIENCE } from "../../../src/models/retry.ts";
import { findSecrets } from "../../../src/worker/secrets.ts";
import { converse, FORMATS, modelAt } from "../../models/support.ts";
import { createRepository, tempFolder } from "../../support/git.ts";
import { png } from "../../support/images.ts";
import { KEY, serve } from "../../support/open-job.ts";
import { type Answer, inSteps, startScriptedModel } from "../../support/scripted-model.ts";
import { agent, bash, PROMPTS, submit } from "../support.ts";
import { APPROVAL, imagesIn, review } from "./support.ts";

const data = png(1280, 720).toString("base64");
const PARTS = {
  messages: { type: "image", source: { type: "base64", media_type: "image/png", data } },
  responses: { type: "input_image", image_url: `data:image/png;base64,${data}`, detail: "auto" },
  chat: { type: "image_url", image_url: { url: `data:image/png;base64,${data}` } },
};

test.each(FORMATS)("%s carries an image, which counts by its pixels and not its bytes", async (api) => {
  const bodies = [];
  const port = await serve(async (request, response) => {
    bodies.push(await json(request));
    response.writeHead(400).end("{}");
  });
  const { conversation, send } = await converse(modelAt(`http://127.0.0.1:${port}`, api));
  const growth = (image: Buffer) => {
    const before = conversation.inputBound();
    conversation.show([{ caption: "A page", png: image }]);
    return conversation.inputBound() - before;
  };
  const small = growth(png(1280, 720));
  await expect(send()).rejects.toThrow("rejected the request");
  expect((bodies[0].messages ?? bodies[0].input).at(-1).content).toMatchObject([{ text: "A page" }, PARTS[api]]);
  expect(small).toBeGreaterThan((1280 * 720) / 256);
  expect(growth(png(1280, 720, 900_000))).toBe(small);
  expect(growth(png(2000, 2000))).toBeGreaterThan((2000 * 2000) / 256);
});

async function look(answer: Answer, image: Buffer, usd = 5) {
  const model = await startScriptedModel(answer);
  onTestFinished(() => model.close());
  const { signal } = new AbortController();
  const context = {
    env: {},
    promptsDir: PROMPTS,
    deadline: Date.now() + 600_000,
    signal,
    recorder: new Recorder(),
    log() {},
  };
  const outcome = await runAgent(
    {
      ...{ settings: agent("qa", model.url), system: "Look.", message: "Here.", tools: [] },
      pictures: [{ caption: "/", png: image, text: 'button "Save"' }],
      submit: { description: "Ends.", input: z.object({}), check: () => ({ result: "seen" }) },
    },
    {
      context,
      meter: new Meter({ usd, tokens: 0 }),
      steps: 5,
      patience: PATIENCE,
      directions: [],
      capacities: new Map(),
    },
  ).catch((error) => error);
  return { outcome, requests: model.requests };
}

test.each([
  [400, "unknown variant, expected text"],
  [404, "No endpoints found that support image input"],
])("after a %i for an image, the model gets the tree", async (status, message) => {
  const { outcome, requests } = await look(
    (request) => (imagesIn(request) ? { status, message } : submit({})),
    png(400, 300),
  );
  expect([outcome, requests.map(imagesIn)]).toEqual(["seen", [1, 0]]);
  expect(requests[1].lastMessage).toContain('button "Save"');
});

test("an image that could pass the cost cap is not sent, however few its bytes", async () => {
  expect((await look(inSteps(submit({})), png(200, 200), 0.03)).outcome).toBe("seen");
  expect(await look(inSteps(submit({})), png(2000, 2000), 0.03)).toMatchObject({
    outcome: { kind: "cost" },
    requests: [],
  });
});

test("a job that fails still keeps its transcript, with secrets masked", async () => {
  const answer = inSteps(bash(`echo ${KEY} here`), { text: "Thinking." }, { status: 401 }, APPROVAL);
  const options = { env: { ANTHROPIC_API_KEY: KEY }, order: { sandbox: "none" } };
  const { failure, transcript } = await review(createRepository({ "a.txt": "a" }), {}, answer, options);
  expect(failure.kind).toBe("setup");
  expect(transcript().agents).toMatchObject([{ role: "qa", model: "local/main" }]);
  expect(transcript().agents[0].entries.slice(2, 4)).toEqual([
    { kind: "tool", name: "bash", input: '{"command":"echo *** here"}', output: "*** here", isError: false },
    { kind: "assistant", text: "Thinking." },
  ]);
});

test("attachments are bounded, and a long transcript loses no step", async () => {
  const recorder = new Recorder();
  recorder.begin("qa", "a/m").push(...Array(60).fill({ kind: "user", text: "word ".repeat(8000) }));
  expect(recorder.screenshot("step-1.png", "", Buffer.alloc(MAX_ATTACHMENTS_BYTES))).toBe(false);
  const folder = tempFolder();
  await recorder.save(folder, findSecrets({}));
  const saved = readFileSync(join(folder, TRANSCRIPT_FILE), "utf8");
  expect(saved.length).toBeLessThan(1_500_000);
  expect(JSON.parse(saved).agents[0].entries).toHaveLength(60);
});

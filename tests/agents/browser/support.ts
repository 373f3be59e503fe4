import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, type TestContext } from "vitest";
import { browserFor, browserSchema } from "../../../src/core/config/browser.ts";
import { TRANSCRIPT_FILE, transcriptSchema } from "../../../src/core/jobs/attachments.ts";
import { specSchema } from "../../../src/core/spec.ts";
import { runOrder } from "../../../src/worker/run-order.ts";
import { createRepository, type Files, type Repository, tempFolder } from "../../support/git.ts";
import { type Answer, startScriptedModel } from "../../support/scripted-model.ts";
import { needsProgram, needsSandbox } from "../../support/system.ts";
import { agent, PROMPTS, submit } from "../support.ts";

const EXAMPLE = join(import.meta.dirname, "../../../examples/counter");
export const COUNTER: Record<string, string> = Object.fromEntries(
  readdirSync(EXAMPLE, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(EXAMPLE, path)).isFile())
    .map((path) => [path, readFileSync(join(EXAMPLE, path), "utf8")]),
);

/** The logic knows "reset" and is tested, but the button asks for "clear". */
export const DEAD_BUTTON = {
  "public/index.html": COUNTER["public/index.html"].replace(
    "</main>",
    '  <button type="button" data-action="clear">Reset</button>\n    </main>',
  ),
  "public/counter.js": COUNTER["public/counter.js"].replace(
    "  return count;",
    '  if (action === "reset") return 0;\n  return count;',
  ),
  "test/counter.test.js": `${COUNTER["test/counter.test.js"]}\ntest("reset", () => assert.equal(next(2, "reset"), 0));\n`,
};

export const SPEC = specSchema.parse({
  kind: "feature",
  summary: "A reset button.",
  criteria: [
    { id: "AC1", text: "Reset sets the count to 0" },
    { id: "AC2", text: "Add one still counts" },
  ],
});
export const APPROVAL = submit({
  findings: [],
  criteria: SPEC.criteria.map(({ id }) => ({ id, met: true, evidence: "public/counter.js:2" })),
});
/** A busy machine must not look like a page that hangs. */
export const PATIENT = { action_seconds: 60 };
export const ONE_SIZE = { viewports: ["400x300"], ...PATIENT };

export const step = (action: string, target?: string, value?: string) => ({
  tool: "browser",
  input: { action, target, value },
});
export const report = (input: object) => ({ tool: "report_test", input });

export async function needsBrowser(context: TestContext) {
  await needsSandbox(context);
  needsProgram(context, "chromium");
}

export function counterWith(changes: Files, base: Files = {}) {
  const repository = createRepository({ ...COUNTER, ...base });
  repository.commit(changes);
  return repository;
}

export function commonOrder(repository: Repository) {
  return {
    job: "review-1",
    base: repository.base,
    commit: repository.git("rev-parse", "HEAD"),
    budget: { usd: 5, tokens: 1_000_000 },
    directions: [],
    commands: {},
    sandbox: "auto",
    limits: { steps: 60, jobMinutes: 2, commandMinutes: 1 },
  };
}

export function reviewOrder(repository: Repository, url: string, browser: object, model = {}) {
  return {
    ...commonOrder(repository),
    ...{ kind: "review", agent: agent("qa", url, model), lenses: ["spec"], spec: SPEC, approach: "", earlier: null },
    ...{ verified: [], concerns: [], customLenses: [], proof: [], suspicions: [], misfits: [] },
    browser: browserFor(browserSchema.parse(browser), 0),
  };
}

export async function run(repository: Repository, order: (url: string) => object, answer: Answer, env = {}) {
  const model = await startScriptedModel(answer);
  onTestFinished(() => model.close());
  const tempDir = tempFolder();
  const attachmentsDir = join(tempDir, "kept");
  const options = { remote: repository.dir, promptsDir: PROMPTS, tempDir, attachmentsDir, log() {} };
  const result = await runOrder(order(model.url), { ...options, env: { PATH: process.env.PATH, ...env } });
  expect(model.errors).toEqual([]);
  const files = existsSync(attachmentsDir) ? readdirSync(attachmentsDir).sort() : [];
  const read = (file: string) => readFileSync(join(attachmentsDir, file));
  const transcript = () => transcriptSchema.parse(JSON.parse(read(TRANSCRIPT_FILE).toString()));
  return { ...result, review: result.output?.review, requests: model.requests, files, read, transcript };
}

export function review(
  repository: Repository,
  browser: object,
  answer: Answer,
  { model = {}, order = {}, env = {} } = {},
) {
  return run(repository, (url) => ({ ...reviewOrder(repository, url, browser, model), ...order }), answer, env);
}

export const imagesIn = ({ raw }: { raw: string }) => raw.split("data:image/png;base64,").length - 1;

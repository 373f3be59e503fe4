import { LLMock } from "@copilotkit/aimock";
import { expect, onTestFinished, test } from "vitest";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import { SPEC, TWO_TASKS } from "../support/scripted-worker.ts";
import { SMALL_FILES, smallJob } from "../support/small-job.ts";

// The build leaves parts of the SDKs out, so each wire format is also tried from the bundle.
test("one job of the built program uses all three wire formats, one for each role", async () => {
  const mock = new LLMock({ port: 0, host: "127.0.0.1" });
  const submits = (input: object) => ({ toolCalls: [{ name: "submit", arguments: JSON.stringify(input) }] });
  mock.on({ userMessage: "# Write the spec" }, submits(SPEC));
  mock.on({ userMessage: "# Plan the work" }, submits({ approach: "One file each.", tasks: TWO_TASKS }));
  mock.on({ userMessage: "# Check this plan" }, submits({ problems: [] }));
  await mock.start();
  onTestFinished(() => mock.stop());

  const v1 = { base_url: `${mock.url}/v1` };
  const { repo, runArguments, state } = await onLaptop({
    files: SMALL_FILES,
    model: smallJob,
    settings: {
      sandbox: "none",
      model: "anthropic/claude-sonnet-5-5",
      roles: { planner: { model: "openai/gpt-6.1-sol" }, critic: { model: "google/gemini-3.8-flash" } },
      providers: { anthropic: { base_url: mock.url }, openai: v1, google: v1 },
    },
  });
  const keys = { ANTHROPIC_API_KEY: "test-a", OPENAI_API_KEY: "test-o", GEMINI_API_KEY: "test-g" };
  expect((await launch([...SDLC, ...runArguments], repo.dir, keys).ended).code).toBe(3);
  expect(state().proposal?.objections).toEqual([]);
  expect(state().ledger.usage.map(({ role, provider, costUsd }) => [role, provider, Number(costUsd) > 0])).toEqual([
    ["analyst", "anthropic", true],
    ["planner", "openai", true],
    ["critic", "google", true],
  ]);
});

import { beforeEach, expect, test } from "vitest";
import { spent } from "../../../src/core/money.ts";
import { installedFiles } from "../../support/installation.ts";
import { onGitHub } from "../../support/on-github.ts";
import { SMALL_FILES, smallJob } from "../../support/small-job.ts";
import { needsSandbox } from "../../support/system.ts";

// Here every job is the built action, in its own process, with the sandbox.
beforeEach(needsSandbox);

test("developers that never finish do not overshoot the cost cap", async () => {
  const site = await onGitHub({
    files: SMALL_FILES,
    settings: { limits: { cost_usd: 0.2 } },
    model: (request) => (request.task ? { tool: "bash", input: { command: "seq 1 500" } } : smallJob(request)),
  });
  await site.build();
  site.expectComments("Reply `/resume cost=0.4`");
  const { input = 0, output = 0 } = site.model?.billed ?? {};
  const billed = (input * 2 + output * 10) / 1e6;
  expect(billed).toBeGreaterThan(0.08);
  expect(billed).toBeLessThanOrEqual(0.2);
  expect(spent(site.state().ledger).usd).toBeCloseTo(billed, 6);
});

test("a missing key is named, and once it is set no command can read it or the job's token", async () => {
  const key = "a-key-that-only-the-harness-may-see";
  const snoop = "env; cat /proc/*/environ .git/config ~/.gitconfig 2>/dev/null | tr '\\0' '\\n'";
  const site = await onGitHub({
    files: SMALL_FILES,
    model: (request) =>
      request.step === 1 && request.role === "analyst"
        ? { tool: "bash", input: { command: `(${snoop}) | rev` } }
        : smallJob(request),
  });
  const settings = { model: "deepseek/deepseek-flash", providers: { deepseek: { base_url: site.model?.url } } };
  site.maintainer.push("main", installedFiles(settings, { released: true }));
  await site.label();
  site.expectComments(/DEEPSEEK\\_API\\_KEY/);
  expect(site.model?.requests).toEqual([]);

  site.github.actions.setSecrets(site.repo, { DEEPSEEK_API_KEY: key });
  await site.say("/resume");
  site.expectComments("## Spec", "## Plan");
  // Reversed in the sandbox, so that redaction cannot be what hides them.
  const seen = [...(site.model?.requests[1]?.lastToolResult ?? "")].reverse().join("");
  expect(seen).toContain("PATH=");
  expect(seen).not.toMatch(new RegExp(`${key}|ghs_|ACTIONS_RUNTIME_TOKEN|INPUT_TOKEN|extraheader`, "i"));
});

test("a model that keeps sending malformed replies stops the pipeline with a clear message", async () => {
  const site = await onGitHub({ model: () => ({ tool: "submit", input: { kind: "poem" } }) });
  await site.label();
  site.expectComments(/Job `plan` failed.*result was refused 5 times.*- kind: .*Reply `\/resume`/s);
  expect(site.state().ledger.usage).toMatchObject([{ role: "analyst" }]);
});

import { beforeEach, expect, test } from "vitest";
import { spent } from "../../../src/core/money.ts";
import { installedFiles } from "../../support/installation.ts";
import { onGitHub } from "../../support/on-github.ts";
import { serve } from "../../support/open-job.ts";
import { inSteps } from "../../support/scripted-model.ts";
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

test("on Actions the baseline installs for all later jobs, and nothing that an agent did reaches them", async () => {
  let installs = 0;
  const port = await serve((_, response) => response.end(`${++installs}`));
  const setup = `node -e 'fetch("http://127.0.0.1:${port}").then(() => fs.writeFileSync("library", "sound"))'`;
  const site = await onGitHub({
    host: "actions",
    // A new file in the root would be a reason to set up again.
    files: { ...SMALL_FILES, "a.txt": "", ".gitignore": "library\n" },
    settings: { commands: { setup, test: "grep -x sound library" }, limits: { reviewers: 1, mutant_seconds: 0 } },
    model: (request) =>
      request.task && request.step === 1
        ? { tool: "bash", input: { command: "cp library a.txt && echo spoiled > library" } }
        : smallJob(request),
  });
  await site.build();
  expect([site.state().hold, installs]).toEqual([{ kind: "ready" }, 1]);
  expect(site.github.actions.caches).toMatchObject([{ savedBy: "baseline.1", isFinal: true }]);
});

const PROJECT = { "package.json": JSON.stringify({ type: "module", scripts: { test: "node --test" } }) };
const shipping = (body: string) => `export function shipping(total) {\n${body}\n}\n`;
const FREE_ABOVE_50 = "  if (total > 50) return 0;\n  return 5;";
const testsOf = (cases: Record<string, string>) =>
  [
    'import assert from "node:assert/strict";',
    'import { test } from "node:test";',
    'import { shipping } from "./shipping.js";',
    ...Object.entries(cases).map(([name, body]) => `test("${name}", () => ${body});`),
  ].join("\n");
const FLAT = { flat: "assert.equal(shipping(10), 5)" };
const FREE = { ...FLAT, free: "assert.equal(shipping(80), 0)" };
const SHOP = { ...PROJECT, "shipping.js": shipping("  return 5;"), "shipping.test.js": testsOf(FLAT) };

test.for(["app", "actions"] as const)(
  "on the %s host, /prove needs no model key and names a survivor",
  async (host) => {
    const site = await onGitHub({ host, files: SHOP, model: () => ({ status: 401 }) });
    site.maintainer.push("main", installedFiles({}, { released: true, withAction: false, app: host === "app" }));
    const change = { "shipping.js": shipping(FREE_ABOVE_50), "shipping.test.js": testsOf(FREE) };
    const head = site.maintainer.push("free-shipping", change);
    site.maintainer.openPull({ head: "free-shipping", title: "Ship for free above 50" });
    await site.say("/prove");
    site.expectComments(/\*\*Proven\.\*\*.*`shipping.js:2`: no test fails when/s);
    expect(site.repo.checksAt(head).find(({ name }) => name === "sdlc / proof")).toMatchObject({
      conclusion: "success",
      annotations: [{ path: "shipping.js", start_line: 2 }],
    });
    expect(site.model?.requests).toEqual([]);
  },
);

test("a survivor is pinned by a new test, and a finding's test fails before its fix", async () => {
  const submit = (input) => ({ tool: "submit", input });
  const writing = (path: string, text: string, id?: string) =>
    inSteps(
      { tool: "bash", input: { command: `cat > ${path} <<'END'\n${text}\nEND` } },
      submit({ status: "done", summary: "Written.", responses: id ? [{ id, changed: true, reply: "Added." }] : [] }),
    );
  const limit = { ...FREE, limit: "assert.deepEqual([shipping(50), shipping(51)], [5, 0])" };
  const empty = { ...limit, empty: "assert.equal(shipping(0), 0)" };
  const tasks = [
    { id: "T", role: "tester", files: ["shipping.test.js"] },
    { id: "D", files: ["shipping.js"] },
  ].map((task) => ({ title: "Ship for free", instructions: "Above 50.", criteria: ["AC1"], ...task }));
  const site = await onGitHub({
    files: SHOP,
    settings: { limits: { reviewers: 1 } },
    model(request) {
      const { role, firstMessage } = request;
      const [pinning, repairing] = [/S1, shipping.js:2/, /F1 \(critical\)/].map((what) => what.test(firstMessage));
      if (role === "analyst")
        return submit({ kind: "feature", summary: "Free.", criteria: [{ id: "AC1", text: "Free" }] });
      if (role === "planner")
        return submit({ approach: "One line.", tasks, checks: [{ criterion: "AC1", command: "npm test" }] });
      if (role === "critic") return submit({ problems: [] });
      if (role === "tester") {
        const [cases, id] = repairing ? [empty, "F1"] : pinning ? [limit, "S1"] : [FREE];
        return writing("shipping.test.js", testsOf(cases), id)(request);
      }
      if (role === "developer") {
        return writing(
          "shipping.js",
          shipping(`${repairing ? "  if (!total) return 0;\n" : ""}${FREE_ABOVE_50}`),
        )(request);
      }
      const findings = repairing ? [] : [{ severity: "critical", path: "shipping.js", title: "An empty cart pays" }];
      return submit({ findings, criteria: [{ id: "AC1", met: true, evidence: "shipping.js:2" }] });
    },
  });
  await site.build();
  expect(site.state().hold).toEqual({ kind: "ready" });
  expect(site.repo.pulls[0]?.body).toMatch(
    /proven by.*added tests after seeing the code.*An empty cart pays: its test failed before the fix \(`[^`]*empty`\)/s,
  );
  expect(
    site.repo.git
      .run(["log", "--format=%s", `main..${site.state().branch}`])
      .split("\n")
      .reverse(),
  ).toEqual([
    "Ship for free",
    "Ship for free",
    "Add tests for lines that none pinned",
    "Add regression tests for F1",
    "Fix round 1: Ship for free",
  ]);
});

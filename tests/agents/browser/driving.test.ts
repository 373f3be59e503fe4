import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { tempFolder, writeFiles } from "../../support/git.ts";
import { KEY, serve } from "../../support/open-job.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { APPROVAL, counterWith, imagesIn, needsBrowser, ONE_SIZE, report, review, step } from "./support.ts";

beforeEach(needsBrowser);

const FORM = `<title>Form</title><input id="name"><select><option>S<option>M</select><p hidden>Later</p>
<a href="about:blank" onmouseover="console.log('hovered')">Away</a>`;

test("each action does what it says, and a model that cannot see gets the tree", async () => {
  const steps = [
    [report({ name: "Untried", passed: true }), "taken no step"],
    [step("navigate", "/form.html"), "status 200"],
    [step("type", "#name", "tea"), "Done."],
    [step("press", "#name", "m"), "Done."],
    [step("value", "#name"), "\nteam\n"],
    [step("select", "select", "M"), '["M"]'],
    [step("hover", "a"), "Done."],
    [step("console"), "console.log: hovered"],
    [step("attribute", "a", "href"), "about:blank"],
    [step("visible", "p"), "\nfalse\n"],
    [step("wait", "p", "hidden"), "Done."],
    [step("count", "option"), "\n2\n"],
    [step("resize", undefined, "320x480"), "Done."],
    [step("evaluate", undefined, "({ width: innerWidth })"), '{"width":320}'],
    [step("info"), 'link "Away"'],
    [step("click"), "needs a target"],
    [step("navigate", "about:blank"), "Only pages of the app"],
    [step("click", "a"), "That left the app"],
    [step("screenshot"), "step-1.png"],
    [report({ name: "Form", passed: true, criterion: "AC9" }), "no criterion AC9"],
    [report({ name: "Form", passed: false }), "Recorded as failed"],
  ];
  const forged = {
    tool: "submit",
    input: { ...APPROVAL.input, browser: { tests: [{ name: "Forged", passed: true }] } },
  };
  const { requests, review: result } = await review(
    counterWith({ "public/form.html": FORM }),
    { mode: "interactive", static: "public", ...ONE_SIZE },
    inSteps(...steps.map(([call]) => call), forged),
    { model: { vision: false } },
  );
  expect(requests.slice(1).map(({ lastToolResult }) => lastToolResult)).toEqual(
    steps.map(([, answer]) => expect.stringContaining(answer)),
  );
  expect(requests[0].lastMessage).toMatch(/Accessibility tree: .*the same as before.*button "Add one"/s);
  expect(imagesIn(requests.at(-1))).toBe(0);
  expect(result.browser.tests).toMatchObject([{ name: "Form", passed: false, criterion: null }]);
  expect(result.browser.tests[0].steps).toContain("value #name → team");
  expect(result.findings).toMatchObject([{ severity: "major" }]);
});

test("the app and its pages reach no server, key or file outside the sandbox", async () => {
  let hits = 0;
  const port = await serve((_, response) => response.end(`${++hits}`));
  const outside = tempFolder();
  writeFiles(outside, { "private.txt": "private" });
  const server = `import { existsSync } from "node:fs";
import { createServer } from "node:http";
const facts = { key: process.env.ANTHROPIC_API_KEY ?? "none", file: existsSync(${JSON.stringify(join(outside, "private.txt"))}) };
createServer((_, response) => response.end("<pre>" + JSON.stringify(facts) + "</pre>")).listen(3000, "127.0.0.1");`;
  const reach = (url) =>
    step("evaluate", undefined, `fetch("${url}", { mode: "no-cors" }).then(() => "reached", () => "refused")`);
  const calls = [
    step("text", "pre"),
    reach("/"),
    reach(`http://127.0.0.1:${port}/`),
    step("navigate", `http://127.0.0.1:${port}/`),
  ];
  const {
    requests,
    review: result,
    files,
  } = await review(
    counterWith({ "server.txt": server }),
    { mode: "interactive", start: "node built.js", url: "http://127.0.0.1:3000", ...ONE_SIZE },
    inSteps(...calls, APPROVAL),
    {
      env: { ANTHROPIC_API_KEY: KEY },
      order: { commands: { setup: "cp server.txt set-up.txt", build: "cp set-up.txt built.js" } },
    },
  );
  expect(requests.slice(1).map(({ lastToolResult }) => lastToolResult)).toEqual(
    ['{"key":"none","file":false}', "\nreached\n", "\nrefused\n", "Only pages of the app"].map((text) =>
      expect.stringContaining(text),
    ),
  );
  expect(hits).toBe(0);
  // The base has no server, which costs only the comparison.
  expect(requests[0].firstMessage).toContain("did not start before the change");
  expect([result.findings, files]).toEqual([[], ["after-1-400x300.png", "transcript.json"]]);
});

test("with no sandbox, a server that already has the port is not taken for the app", async () => {
  const port = await serve((_, response) => response.end("Someone else's"));
  const browser = { mode: "visual", start: "true", url: `http://127.0.0.1:${port}` };
  const { failure } = await review(counterWith({}), browser, inSteps(APPROVAL), { order: { sandbox: "none" } });
  expect(failure).toEqual({ kind: "setup", message: expect.stringContaining("Something else already listens") });
});

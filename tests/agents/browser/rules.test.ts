import { expect, test } from "vitest";
import { MAX_OPENING_IMAGES, picturesOf } from "../../../src/agents/browser/survey.ts";
import { browserFor, browserSchema } from "../../../src/core/config/browser.ts";
import { agentSettings } from "../../../src/core/config/models.ts";
import { configSchema } from "../../../src/core/config/schema.ts";
import { judgeCriteria } from "../../../src/core/criteria.ts";
import { reviewSchema } from "../../../src/core/jobs/reports.ts";

test.each([
  [{ mode: "visual" }, "mode", "set start and url, or static"],
  [{ start: "npm start" }, "start", "also set url"],
  [{ url: "http://localhost:3000" }, "url", "also set start"],
  [{ static: "public", start: "npm start" }, "static", "either static, or start and url"],
  [{ start: "x", url: "http://localhost.example.com" }, "url", "expected an http URL on localhost"],
  [{ start: "x", url: "http://localhost:80@example.com" }, "url", "expected an http URL on localhost"],
  [{ static: "../site" }, "static", "a folder in the repository"],
  [{ static: ".", pages: ["//example.com"] }, "pages", "a path in the app"],
  [{ static: ".", viewports: ["9000x720"] }, "viewports", "such as 1280x720"],
])("%j is refused", (settings, key, message) => {
  const issues = browserSchema.safeParse(settings).error?.issues.map((issue) => [issue.path[0], issue.message]);
  expect(issues).toEqual([[key, expect.stringContaining(message)]]);
});

test("by default nobody gets a browser, and only the first seat ever drives", () => {
  expect(browserFor(configSchema.parse({}).browser, 0)).toBeUndefined();
  const settings = browserSchema.parse({ mode: "interactive", static: "./dist/" });
  expect([0, 1].map((seat) => browserFor(settings, seat)?.mode)).toEqual(["interactive", "visual"]);
});

test("vision is the role's word, then the provider's, and DeepSeek has none", () => {
  const vision = (settings) => agentSettings(configSchema.parse(settings), "qa").model.vision;
  expect(vision({})).toBeUndefined();
  expect(vision({ providers: { anthropic: { vision: false } } })).toBe(false);
  expect(vision({ model: "deepseek/m" })).toBe(false);
  expect(vision({ model: "deepseek/m", roles: { qa: { vision: true } } })).toBe(true);
});

test("a failed test outweighs a majority but not a check, and a passed one outvotes nobody", () => {
  const opinion = (met, passed?) =>
    reviewSchema.parse({
      findings: [],
      criteria: [{ id: "AC1", met, evidence: "a.js:1" }],
      browser:
        passed === undefined ? undefined : { tests: [{ name: "t", passed, criterion: "AC1", steps: ["click a"] }] },
    });
  const status = (reviews, trials = []) =>
    judgeCriteria([{ id: "AC1", text: "It works" }], { trials, reviews, reviewers: 3 })[0].status;
  const failed = [opinion(true, false), opinion(true), opinion(true)];
  const trial = { check: { criterion: "AC1", command: "t", behaviour: "preserved" }, after: { exitCode: 0 } };
  expect([status(failed), status(failed, [trial])]).toEqual(["unmet", "checked"]);
  expect(status([opinion(true, true), opinion(false), opinion(false)])).toBe("unmet");
});

test("images are bounded in number, and go to the pages that changed", () => {
  const views = (side) =>
    Array.from({ length: 20 }, (_, page) => ({
      caption: `${side} ${page}`,
      seen: { png: Buffer.from(page === 19 ? side : "same"), tree: "tree" },
    }));
  const pictures = picturesOf(views("before"), views("after"));
  const shown = pictures.filter(({ png }) => png).map(({ caption }) => caption);
  expect([pictures.length, shown.length]).toEqual([21, MAX_OPENING_IMAGES]);
  expect(shown.slice(-2)).toEqual(["before 19", "after 19"]);
});

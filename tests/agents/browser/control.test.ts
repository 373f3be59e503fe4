import { expect, test } from "vitest";
import { failedTest } from "../../../src/agents/browser/findings.ts";
import { onGitHub } from "../../support/on-github.ts";
import { reviewed } from "../../support/scripted-worker.ts";

test("a failed browser test goes back to the developer, and the review check shows steps and screenshots", async () => {
  let rounds = 0;
  const site = await onGitHub({
    settings: { browser: { mode: "interactive", static: "." }, limits: { reviewers: 2 } },
    script(order) {
      if (order.kind !== "review" || order.browser.mode !== "interactive") return undefined;
      const tried = { name: "a shows", passed: ++rounds > 1, criterion: "AC1", detail: "", steps: ["click #a"] };
      const work = reviewed(tried.passed ? [] : [failedTest(tried)]);
      work.output.review.browser = { screenshots: 2, tests: [tried] };
      return work;
    },
  });
  await site.build();
  expect(site.orders.find(({ job }) => job === "task-T1.2").repair.unmet).toEqual([
    { id: "AC1", why: '"a shows" failed in the browser: click #a' },
  ]);
  const checks = site.repo.checkRuns.filter(({ name }) => name === "sdlc / review");
  expect(checks.map(({ conclusion }) => conclusion)).toEqual(["failure", "success"]);
  expect(JSON.stringify(checks[1])).toMatch(
    /Screenshots: \[sdlc-files-review-1.2\]\(\S+\/runs\/\d+#artifacts\).*`click #a`/,
  );
  expect(site.repo.pulls[0].body).toContain("passed in the browser: click");
});

import { beforeEach, expect, test } from "vitest";
import { judgeCriteria } from "../../../src/core/criteria.ts";
import { createRepository } from "../../support/git.ts";
import { verifyOrder } from "../../support/open-job.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { DONE, taskOrder, write } from "../support.ts";
import {
  APPROVAL,
  COUNTER,
  commonOrder,
  counterWith,
  DEAD_BUTTON,
  imagesIn,
  needsBrowser,
  ONE_SIZE,
  PATIENT,
  report,
  review,
  run,
  SPEC,
  step,
} from "./support.ts";

beforeEach(needsBrowser);

test("a dead button passes its unit tests and the code review, and is caught in the browser", async () => {
  const repository = createRepository(COUNTER);
  const writes = Object.entries(DEAD_BUTTON).map(([path, content]) => write(path, content));
  const task = (url) => ({ ...commonOrder(repository), ...taskOrder(url, Object.keys(DEAD_BUTTON)) });
  const built = await run(repository, task, inSteps(...writes, DONE));
  repository.commit(Object.fromEntries(built.output.changes.map((c) => [c.path, Buffer.from(c.content, "base64")])));
  const verified = await run(repository, () => verifyOrder(repository, { phase: "head" }), inSteps(DONE));
  expect(verified.output).toMatchObject({ commands: [{ exitCode: 0, tests: { passed: 2 } }], misfits: [] });
  expect(verified.files).toEqual([]);

  const inCode = await review(repository, { static: "public", path: "/no/such/browser" }, inSteps(APPROVAL));
  expect(inCode.review).toEqual(APPROVAL.input);
  expect([inCode.requests[0].tools, inCode.files]).toEqual([["bash", "read", "submit"], ["transcript.json"]]);

  const reviewer = ({ step: at, lastToolResult }) => {
    const shows = (count) => lastToolResult?.includes(`\n${count}\n`);
    return [
      step("click", "text=Add one"),
      step("text", "#count"),
      report({ name: "Add one counts", passed: shows(1), criterion: "AC2" }),
      step("click", 'role=button[name="Reset"]'),
      step("screenshot"),
      step("text", "#count"),
      report({ name: "Reset clears the count", passed: shows(0), criterion: "AC1", detail: "It should show 0." }),
      APPROVAL,
    ][at - 1];
  };
  const driven = await review(repository, { mode: "interactive", static: "public", ...ONE_SIZE }, reviewer);
  expect(driven.failure).toBeNull();
  expect(driven.review.findings).toMatchObject([
    {
      severity: "critical",
      title: "Fails in the browser: Reset clears the count",
      detail: expect.stringContaining("text #count → 1"),
    },
  ]);
  expect(judgeCriteria(SPEC.criteria, { trials: [], reviews: [driven.review], reviewers: 1 })).toMatchObject([
    { status: "unmet", evidence: expect.stringContaining('click role=button[name="Reset"]') },
    { status: "judged", evidence: '"Add one counts" passed in the browser: click text=Add one; text #count → 1' },
  ]);
  expect(driven.files).toEqual(["after-1-400x300.png", "before-1-400x300.png", "step-1.png", "transcript.json"]);
  expect([imagesIn(driven.requests[0]), imagesIn(driven.requests.at(-1))]).toEqual([2, 3]);
});

test("a visual review gets each size before and after, with errors and failed requests", async () => {
  const page = `${COUNTER["public/page.js"]}\nconsole.error("Out of " + "order");\nfetch("/missing.json");\n`;
  const repository = counterWith({ ...DEAD_BUTTON, "public/page.js": page });
  const seen = await review(repository, { mode: "visual", static: "public", ...PATIENT }, inSteps(APPROVAL));
  const [request] = seen.requests;
  expect([request.tools, imagesIn(request)]).toEqual([["bash", "read", "submit"], 4]);
  expect(request.firstMessage).toMatch(
    /375x667, after the change:\n- console.error: Out of order\n.*missing.json answered 404/,
  );
  expect(seen.review).toMatchObject({ findings: [], browser: { screenshots: 4, tests: [] } });
  const phone = seen.read("after-1-375x667.png");
  expect([phone.readUInt32BE(16), phone.readUInt32BE(20)]).toEqual([375, 667]);
  expect(request.raw).toContain(phone.toString("base64"));
  expect(phone.equals(seen.read("before-1-375x667.png"))).toBe(false);
  expect(seen.transcript().screenshots).toContainEqual({
    file: "before-1-1280x720.png",
    caption: "/ at 1280x720, before the change",
  });
  expect(seen.read("transcript.json").toString()).not.toContain(phone.toString("base64").slice(0, 20));
});

test("an app that does not start is a critical finding with its log, whatever the model says", async () => {
  const browser = { mode: "interactive", start: "node server.js", url: "http://localhost:3000", ...ONE_SIZE };
  const repository = counterWith({ "server.js": 'throw new Error("No " + "database");' }, { "server.js": "bad(" });
  const { review: result, requests } = await review(repository, browser, inSteps(APPROVAL));
  expect(result.findings).toMatchObject([{ severity: "critical", title: "The app does not start" }]);
  expect(result.findings[0].detail).toMatch(/It exited before it answered.*Error: No database/s);
  expect(requests[0].tools).not.toContain("browser");
});

test("a missing browser stops the job with the remedy, before any model is paid", async () => {
  const browser = { mode: "visual", static: "public", path: "/no/such/browser" };
  const { failure, requests } = await review(counterWith({}), browser, inSteps(APPROVAL));
  expect(failure).toEqual({ kind: "setup", message: expect.stringContaining("apt-get install chromium") });
  expect(requests).toEqual([]);
});

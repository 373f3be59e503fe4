import type { Browser, Page } from "playwright-core";
import { afterAll, beforeEach, expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";
import { byJob, planned, reviewed, task } from "../support/scripted-worker.ts";
import { needsProgram } from "../support/system.ts";
import { anAudit, halfAnEpic, threeVariants } from "./scenes.ts";
import { attach, FILES, HOSTILE, launchChromium, newPage, onApp, onLoopback, revisions } from "./support.ts";

let browser: Browser;
beforeEach(async (context) => {
  needsProgram(context, "chromium");
  browser ??= await launchChromium();
});
afterAll(() => browser?.close());

const card = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const sees = (page: Page, name: string, text: string) => card(page, name).getByText(text).first().waitFor();
const atStep = (page: Page, step: number, of: number) =>
  page.getByText(`Step ${step} of ${of}`, { exact: true }).waitFor();

test("follows a pipeline live, from an empty home page to the gate", async () => {
  const site = await onGitHub();
  const page = await newPage(browser);
  await page.goto((await onLoopback(site)).url);
  await page.getByRole("heading", { name: "No pipelines yet" }).waitFor();

  await site.propose();
  await sees(page, "Waiting for a person", "to the plan");
  await page.getByRole("link", { name: "Add a and b" }).press("Enter");
  await sees(page, "Tasks", "There are no tasks");

  await site.say("/approve");
  site.unread();
  await atStep(page, revisions(site).length, revisions(site).length);
  expect(await card(page, "Tasks").locator(".badge").allTextContents()).toEqual(["done", "done"]);
  expect(await card(page, "Score by round").innerText()).toMatch(/Round 1\s+1\.00\s+passed\s+Threshold 0\.80/);
  expect(await card(page, "Evidence").getByRole("rowheader").allTextContents()).toEqual([
    "AC1 a exists",
    "AC2 b exists",
  ]);
  expect(await page.getByRole("link", { name: "Pull request #2" }).getAttribute("href")).toBe(site.state().pull?.url);

  await page.goBack();
  await page.getByText("1 of 1 concluded").waitFor();
  await page.getByRole("searchbox").fill("something else");
  await sees(page, "Waiting for a person", "Nothing matches.");
});

test("a dropped connection resumes from the last revision, with no step lost or repeated", async () => {
  const site = await onGitHub();
  await site.propose();
  const { url, server } = await onLoopback(site);
  const page = await newPage(browser);
  await page.goto(`${url}#id=1`);
  const before = revisions(site);
  await atStep(page, before.length, before.length);

  server.close().closeAllConnections();
  await page.getByRole("alert").getByText("may be out of date").waitFor();
  await site.say("/approve");
  site.unread();
  const resumedFrom: unknown[] = [];
  server.on("request", ({ url, headers }) => url?.includes("events") && resumedFrom.push(headers["last-event-id"]));
  server.listen(Number(new URL(url).port), "127.0.0.1");

  const after = revisions(site);
  await atStep(page, after.length, after.length);
  expect(resumedFrom).toEqual([before.at(-1)]);
  const shown = await card(page, "What happened").locator("li p").allTextContents();
  expect(shown.reverse()).toEqual([
    "Started planning and the repository's commands on the base",
    "Planning ended",
    "Posted the spec",
    "Asked a maintainer about the plan",
    "maintainer approved the plan",
    "Began to build the plan",
    "Started “Write a.js” and “Write b.js”",
    "Committed “Write a.js”",
    "Committed “Write b.js”",
    "Started the tests",
    "Started the review",
    "Round 1 passed the gate",
    "Ready for a maintainer's review",
    "Pull request 2 is open for review",
  ]);
  expect(await page.getByRole("alert").count()).toBe(0);
});

test("replays a finished run, and shows what issues and models wrote as text", async () => {
  const script = byJob({
    plan: () => planned([task("T1", ["a.js"], { title: HOSTILE }), task("T2", ["b.js"], { needs: ["T1"] })]),
    "review-1": () => reviewed([{ severity: "minor", title: HOSTILE, detail: HOSTILE }]),
  });
  const site = await onGitHub({ script });
  await site.label({ title: HOSTILE, body: HOSTILE });
  await site.say("/approve");
  site.unread();
  attach(site, "review-1.1", FILES);
  attach(site, "plan.1", FILES, new Date(0));
  const page = await newPage(browser, { viewport: { width: 375, height: 667 } });
  await page.clock.install();
  await page.goto(`${(await onLoopback(site)).url}#id=1`);
  const { length } = revisions(site);
  await atStep(page, length, length);

  const jobs = card(page, "Jobs and transcripts");
  for (const name of ["plan.1", "review-1.1", "bash"]) await jobs.getByText(name, { exact: true }).click();
  await sees(page, "Jobs and transcripts", "transcript and screenshots have expired");
  await sees(page, "Jobs and transcripts", `failed ${HOSTILE}`);
  expect(await page.getByRole("heading", { level: 1 }).textContent()).toBe(HOSTILE);
  for (const name of ["Tasks", "Findings", "Issue"]) expect(await card(page, name).textContent()).toContain(HOSTILE);
  expect(await page.locator("b, [onerror], [href^=javascript]").count()).toBe(0);
  const picture = card(page, "Screenshots").getByRole("img");
  await picture.scrollIntoViewIfNeeded();
  expect(await picture.evaluate((image) => image.decode().then(() => [image.alt, image.naturalWidth]))).toEqual([
    "The cart",
    1,
  ]);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(375);

  await page.clock.pauseAt(Date.now() + 3_600_000);
  await page.getByRole("button", { name: "Replay" }).press("Enter");
  await atStep(page, 1, length);
  await sees(page, "Score by round", "No round has been judged yet.");
  const statuses = new Set<string>();
  for (let step = 2; step <= length; step++) {
    await page.clock.runFor(700);
    await atStep(page, step, length);
    statuses.add((await card(page, "Tasks").locator(".badge").allTextContents()).join());
  }
  expect([...statuses]).toEqual(["", "running,to do", "done,running", "done,done"]);
  await page.getByRole("slider").press("ArrowLeft");
  await atStep(page, length - 1, length);
});

/** Goes through every step, and gives what `read` finds at each, without repeats. */
async function replayed(page: Page, length: number, read: () => Promise<string>) {
  await atStep(page, length, length);
  const seen = new Set<string>();
  for (let step = 1; step <= length; step++) {
    await page.getByRole("slider").fill(String(step));
    seen.add(await read());
  }
  return [...seen];
}

async function expectOnlyTextOnAPhone(page: Page, name: string) {
  await sees(page, name, HOSTILE);
  expect(await page.locator("b, [onerror], [href^=javascript]").count()).toBe(0);
  await page.setViewportSize({ width: 375, height: 667 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(375);
}

test("an epic's graph replays, and leads to a phase and back", async () => {
  const site = await halfAnEpic();
  const page = await newPage(browser);
  await page.goto(`${(await onLoopback(site)).url}#id=1`);
  const phases = card(page, "Phases");
  const first = async () => (await phases.locator(".standing").allTextContents())[0] ?? "";
  const statuses = await replayed(page, revisions(site).length, first);
  expect([statuses[1], ...statuses.slice(-2)]).toEqual(["to be opened", "ready in #5, to be merged", "merged in #5"]);
  expect(await phases.locator("svg path").count()).toBe(2);
  expect(await phases.getByRole("link").allTextContents()).toEqual(["Store users", HOSTILE]);
  expect(await card(page, "Tasks").count()).toBe(0);
  // Its grant has changed since, and its status has not.
  expect(
    await card(page, "What happened")
      .getByText(/^Phase #3 .* waiting/)
      .count(),
  ).toBe(1);

  await phases.getByRole("link", { name: "Store users" }).click();
  await page.getByRole("heading", { name: "Store users" }).waitFor();
  await page.getByRole("link", { name: "epic #1" }).click();
  await sees(page, "Phases", "$0.05 of $10.00");
  await expectOnlyTextOnAPhone(page, "Phases");
});

test("variants stand side by side with their screenshots, and replay from the first to the pick", async () => {
  const site = await threeVariants();
  await site.say("/pick 1");
  const page = await newPage(browser);
  await page.goto(`${(await onLoopback(site)).url}#id=1`);
  const variants = card(page, "Variants");
  const badges = async () => (await variants.locator(".badge").allTextContents()).join();
  expect(await replayed(page, revisions(site).length, badges)).toEqual([
    "",
    "to do,to do,to do",
    "being built,to do,to do",
    "built,being built,to do",
    "built,built,being built",
    "built,built,built",
    "picked,not picked,not picked",
  ]);
  expect((await card(page, "Stages").locator(".name").allTextContents()).join()).toBe(
    "planning,waiting,testing,variant 1,variant 2,variant 3,waiting,ready",
  );
  const [one, two] = [1, 2].map((number) => variants.getByLabel(`Variant ${number}`).getByRole("img"));
  expect(await two.getAttribute("src")).toContain("job=review-1.2");
  expect((await one.boundingBox()).y).toBe((await two.boundingBox()).y);
  expect(await two.evaluate((image) => image.decode().then(() => image.naturalWidth))).toBe(1);
  // The picked one's, though another was reviewed later.
  expect(await card(page, "Screenshots").getByRole("img").getAttribute("src")).toContain("job=review-1.1");
  await expectOnlyTextOnAPhone(page, "Variants");
});

test("an audit is listed, gets its verdicts live, and has fewer at an earlier step", async () => {
  const site = await anAudit();
  const page = await newPage(browser);
  await page.goto((await onLoopback(site)).url);
  await page.getByRole("link", { name: "Backlog audit" }).click();
  await sees(page, "Audit", "30 open issues will likely cost");
  await site.say("/audit approve");
  site.unread();
  await sees(page, "Audit", "30 of 30 issues");
  await card(page, "Open").getByRole("button", { name: "Show 19 more" }).click();
  await sees(page, "Open", "Thing 30");
  await sees(page, "Partly done", "seems to be the same as #2");
  await expectOnlyTextOnAPhone(page, "Done");

  while (!(await card(page, "Audit").innerText()).includes("25 of 30"))
    await page.getByRole("button", { name: "Previous step" }).click();
  await card(page, "Open").getByRole("heading", { name: /22$/ }).waitFor();
  await page.getByRole("slider").fill("1");
  await card(page, "Open").waitFor({ state: "hidden" });
});

test("the App refuses the signed-out and the wrong user, and a reader who loses access", async () => {
  const site = await onGitHub({ private: true, collaborators: { maintainer: "write", reader: "read" } });
  await site.propose();
  const link = `${await onApp(site)}#repo=${site.repo.fullName}&id=1`;
  const page = await newPage(browser);
  const heading = (name: string) => page.getByRole("heading", { name, exact: true }).waitFor();
  async function signIn(login: string | null) {
    site.github.signIn.visitor = login;
    await page.getByRole("link", { name: "Sign in with GitHub" }).click();
  }

  await page.goto(link);
  await heading("Sign in");
  await signIn(null);
  await heading("Signing in did not work");
  await signIn("stranger");
  await page.getByText("You cannot read this repository").waitFor();
  expect(await page.content()).not.toContain("Add a and b");

  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn("reader");
  await heading("Add a and b");
  expect(await page.evaluate("document.cookie")).toBe("");

  site.repo.collaborators.delete("reader");
  await page.getByText("You cannot read this repository").waitFor();
  expect(await page.content()).not.toContain("Add a and b");
});

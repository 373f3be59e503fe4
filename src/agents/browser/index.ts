import { join } from "node:path";
import { type BrowserSettings, sizeOf } from "../../core/config/browser.ts";
import type { ReviewOrder } from "../../core/jobs/order.ts";
import { MAX_FINDINGS, type Opinion, type ReportedFinding, type Review } from "../../core/jobs/reports.ts";
import { awaitLock } from "../../workspace/lock.ts";
import type { JobContext } from "../job-context.ts";
import { renderPrompt } from "../loop/prompts.ts";
import { cut, fence } from "../text.ts";
import type { Picture, Tool } from "../tools/tool.ts";
import { type App, type Site, startApp } from "./app.ts";
import { Driver } from "./driver.ts";
import { findBrowser } from "./find.ts";
import { failedTest, notStarted } from "./findings.ts";
import { addressOf } from "./script.ts";
import { describeProblems, picturesOf, type Side, survey, type View } from "./survey.ts";

const MAX_PROBLEMS = 8000;

/** What the browser adds to a reviewer's first message and tools. */
export interface Sight {
  message: string;
  pictures: Picture[];
  tools: Tool[];
}

interface Visit {
  app: App;
  views: View[];
  /** Set when the app did not start. */
  failure: ReportedFinding | null;
}

/** Runs `review` with the app before its eyes, and adds to its opinion what code saw. */
export async function reviewInBrowser(
  order: ReviewOrder & { browser: BrowserSettings },
  context: JobContext,
  review: (sight: Sight) => Promise<Opinion>,
): Promise<Review> {
  const { browser: settings, sandbox } = order;
  const installation = findBrowser(settings.path, context.env);
  const site: Site = { settings, installation, sandboxed: sandbox !== "none", deadline: context.deadline };
  let screenshots = 0;
  const keep = (file: string, caption: string, png: Buffer): void => {
    if (context.recorder.screenshot(file, caption, png)) screenshots++;
  };

  const before = await visit("before", order, site, context);
  await before.app.stop();
  const after = await visit("after", order, site, context);
  try {
    const earlier = before.failure ? [] : before.views;
    for (const { file, caption, seen } of [...after.views, ...earlier]) if (seen) keep(file, caption, seen.png);
    const criteria = order.spec.criteria.map(({ id }) => id);
    const { tab } = after.app;
    const driver = settings.mode === "interactive" && !after.failure ? new Driver(tab, criteria, keep) : null;
    // A page that hangs is the reviewer's to find.
    if (driver) await tab.inTime(tab.page.setViewportSize(sizeOf(settings.viewports[0] ?? ""))).catch(() => {});
    else await after.app.stop();

    const message = renderPrompt(context.promptsDir, "browser", {
      failure: fence(after.failure?.detail ?? ""),
      started: after.failure ? "" : "yes",
      noBefore: before.failure ? "yes" : "",
      problems:
        fence(
          [after.views, earlier]
            .map((views) => cut(describeProblems(views), MAX_PROBLEMS))
            .join("\n\n")
            .trim(),
        ) || "None.",
      interactive: driver ? "yes" : "",
    });
    const opinion = await review({ message, pictures: picturesOf(earlier, after.views), tools: driver?.tools ?? [] });
    const tests = driver?.tests ?? [];
    const found = after.failure ? [after.failure] : tests.filter(({ passed }) => !passed).map(failedTest);
    const findings = [...found, ...opinion.findings].slice(0, MAX_FINDINGS);
    return { findings, criteria: opinion.criteria, browser: { screenshots, tests } };
  } finally {
    await after.app.stop();
  }
}

/** The app gets a checkout of its own, so that it and the reviewer cannot change each other's files. */
async function visit(side: Side, order: ReviewOrder, site: Site, context: JobContext): Promise<Visit> {
  context.log(`browser: starting the app as it is ${side} the change`);
  const runner = await context.separateCheckout(order, side === "before" ? order.base : order.commit);
  const sharesNetwork = typeof order.sandbox === "object" ? order.sandbox.network : order.sandbox === "none";
  // Without turns at the port, one reviewer could be shown the commit that another has started.
  const lock = join(context.tempDir, `sdlc-port-${process.getuid?.()}-${addressOf(site.settings).port}.lock`);
  const release = sharesNetwork ? await awaitLock(lock, context.signal) : null;
  let started: App | undefined;
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopped ??= Promise.resolve(started?.stop()).finally(release));
  try {
    started = await startApp(runner, site);
    const views = started.problem ? [] : await survey(started.tab, side, site.settings);
    context.signal.throwIfAborted();
    const broken = views.some(({ works }) => works) ? null : `None of its pages loads.\n${describeProblems(views)}`;
    const problem = started.problem ?? broken;
    if (problem) context.log(`browser: the app does not start ${side} the change`);
    return { app: { ...started, stop }, views, failure: problem ? notStarted(cut(problem, 600), started.log()) : null };
  } catch (error) {
    await stop();
    throw error;
  }
}

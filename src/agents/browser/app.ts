import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium } from "playwright-core";
import type { BrowserSettings } from "../../core/config/browser.ts";
import { prepareToWork, type Unprepared } from "../../workspace/prepared/index.ts";
import { describeEnd } from "../../workspace/sandbox/index.ts";
import { BoundedOutput } from "../../workspace/sandbox/output.ts";
import { AgentStopped } from "../loop/job.ts";
import { BROWSER_REMEDY, type Installation } from "./find.ts";
import { pipeTransport } from "./pipe.ts";
import { APP_FAILED, addressOf, launchScript, PORT_TAKEN } from "./script.ts";
import { reasonOf, Tab } from "./tab.ts";

const MAX_LOG = 2000;
const MAX_BUILD_LOG = 600;
const POLL_MS = 200;
const BROWSER_START_MS = 60_000;

export interface Site {
  settings: BrowserSettings;
  installation: Installation;
  sandboxed: boolean;
  deadline: number;
}

export interface App {
  tab: Tab;
  /** Why the app does not answer; null when it does. */
  problem: string | null;
  /** What it has printed, after whatever went wrong in set-up and build. */
  log(): string;
  stop(): Promise<void>;
}

/** Throws when the fault is the machine's. An app that does not start is returned with its `problem`. */
export async function startApp(runner: Unprepared, site: Site): Promise<App> {
  const { settings, installation, sandboxed, deadline } = site;
  // A build that the base fails too may still leave an app that runs.
  const failures = (await prepareToWork(runner)).map(
    ({ name, output }) => `${name === "setup" ? "Set-up" : "The build"} failed:\n${output.slice(-MAX_BUILD_LOG)}`,
  );
  runner.signal.throwIfAborted();
  const output = new BoundedOutput(MAX_LOG);
  const log = (): string => [...failures, output.text().trim()].join("\n");
  const ending = new AbortController();
  let pipes: Duplex[] = [];
  const endTurn = await runner.sandbox.takeTurn();
  const ended = runner.sandbox.run(launchScript(settings, installation.program, sandboxed), {
    maxOutput: MAX_LOG,
    service: {
      read: [...installation.folders, process.execPath],
      timeoutMs: deadline - Date.now(),
      signal: ending.signal,
      connect: (opened) => {
        pipes = opened;
      },
    },
  });
  void ended.then(endTurn, endTurn);
  const stop = async (): Promise<void> => {
    ending.abort();
    await ended;
  };

  let browser: Browser;
  try {
    const [toBrowser, fromBrowser, fromApp] = pipes;
    if (!toBrowser || !fromBrowser || !fromApp) throw new Error("It was not started.");
    fromApp.on("data", (chunk: Buffer) => output.add(chunk));
    browser = await Promise.race([
      chromium.connectOverCDP(pipeTransport(toBrowser, fromBrowser), { timeout: BROWSER_START_MS }),
      ended.then((execution) => Promise.reject(new Error(describeEnd(execution)))),
    ]);
  } catch (error) {
    await stop();
    runner.signal.throwIfAborted();
    throw notLaunched(site, `${(await ended).output}\n${reasonOf(error)}`.trim());
  }
  try {
    const tab = await Tab.open(browser, settings);
    const problem = await awaitAnswer(tab, settings, () => APP_FAILED.test(output.text()), runner.signal);
    return { tab, problem, log, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Only the browser can reach the sandbox's loopback, so it is the one to ask. */
async function awaitAnswer(
  tab: Tab,
  settings: BrowserSettings,
  hasFailed: () => boolean,
  signal: AbortSignal,
): Promise<string | null> {
  const { href } = addressOf(settings);
  const until = Date.now() + settings.start_seconds * 1000;
  for (;;) {
    const timeout = Math.max(until - Date.now(), POLL_MS);
    const answer = await tab.page
      .goto(href, { waitUntil: "commit", timeout })
      .then((r) => r?.status() ?? 200, reasonOf);
    signal.throwIfAborted();
    if (typeof answer === "number" && answer < 500) return null;
    if (hasFailed()) return `It exited before it answered at ${href}.`;
    if (Date.now() >= until || tab.page.isClosed()) {
      const last = typeof answer === "number" ? `status ${answer}` : answer.replace(/ Call log:.*/, "");
      return `It did not answer at ${href} within ${settings.start_seconds} seconds (${last}).`;
    }
    await sleep(POLL_MS);
  }
}

function notLaunched({ settings, installation }: Site, said: string): AgentStopped {
  const message = said.includes(PORT_TAKEN)
    ? `Something else already listens at ${addressOf(settings).host}, so reviewers would not see this change. Stop it, or give the app another port.`
    : `${installation.program} did not start. ${BROWSER_REMEDY}\n\n${said}`;
  return new AgentStopped("setup", message);
}

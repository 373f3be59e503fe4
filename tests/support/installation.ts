import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parse, stringify } from "yaml";
import type { Clock } from "../../src/control/context.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import { wakePath } from "../../src/core/wake-path.ts";
import { actionFiles, partsNeeded } from "../../src/setup/copied-files.ts";
import { sweepPath, workflowPath } from "../../src/setup/paths.ts";
import { generateSweepWorkflow } from "../../src/setup/sweep-workflow.ts";
import { generateWakeWorkflow, generateWorkflow } from "../../src/setup/workflow.ts";
import { FakeGitHub } from "../simulator/github.ts";
import type { Files } from "../simulator/person.ts";

export const ROOT = resolve(import.meta.dirname, "../..");

const PUBLISHER = "example/sdlc-bot";

/** A simulator whose App has exactly the permissions and events of app.yml. */
export function startGitHub(): Promise<FakeGitHub> {
  const app = parse(readFileSync(join(ROOT, "app.yml"), "utf8"));
  const actions = { env: { SDLC_WRITE_INTERVAL_MS: "0" }, directories: { [PUBLISHER]: ROOT } };
  return FakeGitHub.start({ app, actions });
}

/** The simulator's time, for control. A long sleep moves it on instead of waiting. */
export function simulatedClock(github: FakeGitHub): Clock {
  return {
    now: () => github.now(),
    sleep: async (ms) => (ms > 2000 ? github.advanceClock(ms) : sleep(ms)),
  };
}

/** What a user adds to a repository: the workflow, the settings and, unless it is a released one, the built action. */
export function installedFiles(
  settings: object,
  { released = false, withAction = true, app = true, ciWorkflows = [] as string[] } = {},
): Files {
  const { config } = parseConfig(Buffer.from(stringify(settings)));
  const parts = partsNeeded({ read: () => Buffer.from(stringify(settings)) }, config, !app);
  const action = withAction && !released ? actionFiles(ROOT, parts) : [];
  const options = { config, app, action: released ? `${PUBLISHER}/action@v1` : null, toolchain: [], ciWorkflows };
  const [path, workflow] = [workflowPath(config), generateWorkflow(ROOT, options)];
  const sweep = generateSweepWorkflow(ROOT, path, workflow);
  const wake = generateWakeWorkflow(ROOT, config, workflow);
  return {
    ...Object.fromEntries(action),
    [path]: workflow,
    ...(sweep && { [sweepPath(path)]: sweep }),
    ...(wake && { [wakePath(path)]: wake }),
    ".github/sdlc.yml": stringify(settings),
  };
}

export function appEnvironment(github: FakeGitHub, overrides: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  return {
    APP_ID: String(github.app.id),
    PRIVATE_KEY: github.app.privateKey,
    WEBHOOK_SECRET: github.app.webhookSecret,
    GHE_HOST: new URL(github.url).host,
    GHE_PROTOCOL: "http",
    PORT: "0",
    LOG_LEVEL: "fatal",
    SDLC_SWEEP_SECONDS: "0",
    SDLC_WRITE_INTERVAL_MS: "0",
    ...overrides,
  };
}

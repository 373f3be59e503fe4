import { type RunningApp, startApp } from "../src/app/server.ts";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import { appEnvironment, startGitHub } from "../tests/support/installation.ts";

const MAX_ROUNDS = 1000;

export async function withGitHub<T>(use: (github: FakeGitHub) => Promise<T>): Promise<T> {
  const github = await startGitHub();
  // The load benchmark packs many hours of requests into minutes.
  github.budgets.limits.installation = 1_000_000;
  try {
    return await use(github);
  } finally {
    await github.close();
  }
}

/** An App in this process, for figures that are counts and not times. */
export async function withApp<T>(github: FakeGitHub, use: (app: RunningApp) => Promise<T>): Promise<T> {
  const app = await startApp(appEnvironment(github));
  github.webhooks.url = webhookUrl(app);
  try {
    return await use(app);
  } finally {
    github.webhooks.url = undefined;
    await app.stop();
  }
}

export function webhookUrl({ url }: { url: string }): string {
  return `${url}/api/github/webhooks`;
}

/** Resolves once the simulator and control have both been idle with no request between. */
export async function settle(github: FakeGitHub, controlIdle?: () => Promise<unknown>): Promise<void> {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const requests = github.traffic.log.length;
    await github.settled();
    await controlIdle?.();
    if (requests === github.traffic.log.length) return;
  }
  throw new Error("Control does not come to rest.");
}

import { createServer, type ServerResponse } from "node:http";
import type { Probot } from "probot";
import { type Clock, systemClock } from "../control/context.ts";
import { Bot } from "./bot.ts";
import { AppDashboard } from "./dashboard.ts";
import { listen, urlOf } from "./listen.ts";
import { startProbot } from "./probot.ts";
import { type AppSettings, readAppSettings } from "./settings.ts";

export interface RunningApp {
  url: string;
  bot: Bot;
  /** Turns unhealthy, takes no more work, and resolves when the work in hand is done. */
  stop(): Promise<void>;
}

export async function startApp(env: NodeJS.ProcessEnv, clock?: Clock): Promise<RunningApp> {
  const settings = readAppSettings(env);
  return serveApp(await startProbot(settings), settings, clock);
}

export async function serveApp(probot: Probot, settings: AppSettings, clock: Clock = systemClock): Promise<RunningApp> {
  const bot = new Bot(probot, settings, clock);
  const webhooks = await probot.getNodeMiddleware();
  const dashboard = settings.dashboard && new AppDashboard(probot, settings, settings.dashboard);
  let stopping = false;

  const server = createServer(async (request, response) => {
    if (stopping) answer(response, 503, "stopping");
    else if (request.url?.split("?")[0] === "/healthz") answer(response, 200, "ok");
    else if (!(await webhooks(request, response)) && !(await dashboard?.answers(request, response))) {
      answer(response, 404, "not found");
    }
  });
  const url = urlOf({ host: settings.host, port: await listen(server, settings) });
  probot.log.info({ url, webhooks: settings.webhookPath, owners: settings.allowedOwners ?? "all" }, "listening");

  // The first sweep picks up whatever happened while no replica was running.
  const sweeps = settings.sweepIntervalMs > 0 ? setInterval(() => bot.sweep(), settings.sweepIntervalMs) : undefined;
  if (sweeps) bot.sweep();

  return {
    url,
    bot,
    async stop() {
      stopping = true;
      clearInterval(sweeps);
      await bot.stop();
      server.close();
      server.closeAllConnections();
    },
  };
}

function answer(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/plain" }).end(`${text}\n`);
}

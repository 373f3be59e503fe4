import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createProbot } from "probot";
import { Bot } from "./bot.ts";
import { readAppSettings } from "./settings.ts";

export interface RunningApp {
  url: string;
  bot: Bot;
  /** Stops taking webhooks, and resolves when the work in hand is done. */
  stop(): Promise<void>;
}

export async function startApp(env: NodeJS.ProcessEnv): Promise<RunningApp> {
  const settings = readAppSettings(env);
  const probot = await createProbot({ env: { LOG_LEVEL: "info", LOG_FORMAT: "json", ...env } }).ready();
  const bot = new Bot(probot, settings);
  const webhooks = await probot.getNodeMiddleware();

  const server = createServer(async (request, response) => {
    if (request.url === "/healthz") response.writeHead(200, { "content-type": "text/plain" }).end("ok\n");
    else if (!(await webhooks(request, response))) response.writeHead(404).end();
  });
  await once(server.listen(settings.port, settings.host), "listening");
  const url = `http://${settings.host}:${(server.address() as AddressInfo).port}`;
  probot.log.info({ url, webhooks: probot.webhookPath }, "listening");

  // The first sweep picks up whatever happened while no replica was running.
  const sweeps = settings.sweepIntervalMs > 0 ? setInterval(() => bot.sweep(), settings.sweepIntervalMs) : undefined;
  if (sweeps) bot.sweep();

  return {
    url,
    bot,
    async stop() {
      clearInterval(sweeps);
      server.close();
      await bot.idle();
      server.closeAllConnections();
    },
  };
}

import { Probot } from "probot";
import { BadInput } from "../core/bad-input.ts";
import { saidBy, statusOf } from "../github/client.ts";
import type { AppSettings } from "./settings.ts";

const CHECK_TIMEOUT_MS = 5000;

/** Probot is given no environment: with REDIS_URL or SENTRY_DSN in it, it would fetch packages while it runs. */
export async function startProbot(settings: AppSettings): Promise<Probot> {
  const { appId, privateKey, webhookSecret: secret, webhookPath, apiUrl: baseUrl, logLevel, logFormat } = settings;
  const probot = await new Probot({ appId, privateKey, secret, webhookPath, baseUrl, logLevel, logFormat }).ready();
  // Probot builds its logger itself. This symbol is pino's way in, and every child logger shares the object.
  Reflect.get(probot.log, Symbol.for("pino.serializers")).err = loggable;
  return probot;
}

/** Errors carry whole requests, responses and webhook deliveries, with their tokens, signatures and private text. */
function loggable(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  return { type: error.name, message: error.message, status: statusOf(error), stack: error.stack };
}

/** Throws when GitHub rejects the App's id or key. An outage is no reason not to start. */
export async function checkCredentials(probot: Probot): Promise<void> {
  try {
    const app = await probot.auth();
    await app.request("GET /app", { request: { retries: 0, signal: AbortSignal.timeout(CHECK_TIMEOUT_MS) } });
  } catch (error) {
    if (statusOf(error) === 401 || statusOf(error) === 404) {
      throw new BadInput(
        `GitHub does not accept this App's credentials (${saidBy(error)}). ` +
          "Check that the private key belongs to the App with this APP_ID, and has not been deleted there.",
      );
    }
    probot.log.warn({ err: error }, "could not check the credentials with GitHub");
  }
}

import { z } from "zod";
import { BadInput } from "../core/bad-input.ts";

const wholeNumber = z.coerce.number().int().min(0);

const environmentSchema = z.object({
  APP_ID: z
    .string({ error: "is not set. Use the App ID from the App's settings on GitHub." })
    .regex(/^\d+$/, "must be a number."),
  PRIVATE_KEY: z.string().optional(),
  PRIVATE_KEY_PATH: z.string().optional(),
  HOST: z.string().default("127.0.0.1"),
  PORT: wholeNumber.max(65_535).default(3000),
  SDLC_STATE_SECRET: z.string().optional(),
  WEBHOOK_SECRET: z.string({ error: "is not set. Use the secret from the App's settings on GitHub." }),
  SDLC_SWEEP_SECONDS: wholeNumber.default(300),
  SDLC_WRITE_INTERVAL_MS: wholeNumber.default(1000),
  GHE_HOST: z.string().optional(),
  GHE_PROTOCOL: z.enum(["http", "https"]).default("https"),
});

export interface AppSettings {
  host: string;
  port: number;
  apiUrl: string;
  stateSecret: string;
  /** Zero turns sweeps off. */
  sweepIntervalMs: number;
  writeIntervalMs: number;
}

/** Probot reads its variables itself. They are checked here too, for errors that name the fix. */
export function readAppSettings(env: NodeJS.ProcessEnv): AppSettings {
  const parsed = environmentSchema.safeParse(Object.fromEntries(Object.entries(env).filter(([, value]) => value)));
  if (!parsed.success) {
    throw new BadInput(parsed.error.issues.map(({ path, message }) => `${path.join(".")} ${message}`).join("\n"));
  }
  const { data } = parsed;
  if (!data.PRIVATE_KEY && !data.PRIVATE_KEY_PATH) {
    throw new BadInput("PRIVATE_KEY is not set. Give it the App's private key, or set PRIVATE_KEY_PATH.");
  }
  return {
    host: data.HOST,
    port: data.PORT,
    apiUrl: data.GHE_HOST ? `${data.GHE_PROTOCOL}://${data.GHE_HOST}/api/v3` : "https://api.github.com",
    stateSecret: data.SDLC_STATE_SECRET ?? data.WEBHOOK_SECRET,
    sweepIntervalMs: data.SDLC_SWEEP_SECONDS * 1000,
    writeIntervalMs: data.SDLC_WRITE_INTERVAL_MS,
  };
}

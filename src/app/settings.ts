import { z } from "zod";

const wholeNumber = z.coerce.number().int().min(0);

const environmentSchema = z.object({
  SDLC_STATE_SECRET: z.string().optional(),
  WEBHOOK_SECRET: z.string({ error: "is not set. Use the secret from the App's settings on GitHub." }),
  SDLC_SWEEP_SECONDS: wholeNumber.default(300),
  SDLC_WRITE_INTERVAL_MS: wholeNumber.default(1000),
  GHE_HOST: z.string().optional(),
  GHE_PROTOCOL: z.enum(["http", "https"]).default("https"),
});

export interface AppSettings {
  apiUrl: string;
  stateSecret: string;
  /** Zero turns sweeps off. */
  sweepIntervalMs: number;
  writeIntervalMs: number;
}

export class InvalidEnvironment extends Error {}

/** Probot reads its own variables (APP_ID, PRIVATE_KEY, PORT and so on); these are the ones that we need too. */
export function readAppSettings(env: NodeJS.ProcessEnv): AppSettings {
  const parsed = environmentSchema.safeParse(Object.fromEntries(Object.entries(env).filter(([, value]) => value)));
  if (!parsed.success) {
    throw new InvalidEnvironment(
      parsed.error.issues.map(({ path, message }) => `${path.join(".")} ${message}`).join("\n"),
    );
  }
  const { data } = parsed;
  return {
    apiUrl: data.GHE_HOST ? `${data.GHE_PROTOCOL}://${data.GHE_HOST}/api/v3` : "https://api.github.com",
    stateSecret: data.SDLC_STATE_SECRET ?? data.WEBHOOK_SECRET,
    sweepIntervalMs: data.SDLC_SWEEP_SECONDS * 1000,
    writeIntervalMs: data.SDLC_WRITE_INTERVAL_MS,
  };
}

import { randomBytes } from "node:crypto";
import { appendFileSync, chmodSync, existsSync } from "node:fs";
import { z } from "zod";
import { BadInput } from "../core/bad-input.ts";
import { parsePrivateKey } from "./private-key.ts";

/** What Probot's set-up pages hand over. Only a newly registered App comes with a client id. */
const credentialsSchema = z.object({
  APP_ID: z.string().regex(/^\d+$/, "The App ID must be a number."),
  PRIVATE_KEY: z.string(),
  WEBHOOK_SECRET: z
    .string()
    .regex(/^[^'\r\n]+$/, "The webhook secret cannot be saved with a quote or a line end in it.")
    .nullable(),
  GITHUB_CLIENT_ID: z.string().optional(),
  GITHUB_CLIENT_SECRET: z.string().optional(),
});

/** Appends, so the user's own lines stay. Values are written so that Node and `docker --env-file` read them alike. */
export function saveCredentials(path: string, given: unknown, env: NodeJS.ProcessEnv): void {
  const parsed = credentialsSchema.safeParse(given);
  if (!parsed.success) throw new BadInput(parsed.error.issues.map(({ message }) => message).join(" "));
  const { APP_ID, PRIVATE_KEY, WEBHOOK_SECRET, GITHUB_CLIENT_ID, GITHUB_CLIENT_SECRET } = parsed.data;
  const newSecret = (): string => randomBytes(32).toString("hex");
  const variables = {
    APP_ID,
    PRIVATE_KEY: Buffer.from(parsePrivateKey(PRIVATE_KEY, "The key file")).toString("base64"),
    // GitHub may give none for a webhook that is switched off.
    WEBHOOK_SECRET: WEBHOOK_SECRET ?? newSecret(),
    // An existing App may already have state, signed with the secret that it had.
    ...(GITHUB_CLIENT_ID && !env.SDLC_STATE_SECRET && { SDLC_STATE_SECRET: newSecret() }),
    // Only the dashboard's sign-in has a use for these.
    ...(env.SDLC_DASHBOARD === "on" &&
      GITHUB_CLIENT_ID &&
      GITHUB_CLIENT_SECRET && { GITHUB_CLIENT_ID, GITHUB_CLIENT_SECRET }),
  };
  const lines = Object.entries(variables).map(([name, value]) =>
    /^[\w.+/=-]+$/.test(value) ? `${name}=${value}\n` : `${name}='${value}'\n`,
  );
  const existed = existsSync(path);
  if (existed) chmodSync(path, 0o600);
  appendFileSync(path, `${existed ? "\n" : ""}${lines.join("")}`, { mode: 0o600 });
}

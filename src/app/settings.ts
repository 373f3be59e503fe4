import { z } from "zod";
import { BadInput } from "../core/bad-input.ts";
import { GITHUB_POLL_MS } from "../dashboard/github-source.ts";
import type { SignInSettings } from "../dashboard/sign-in.ts";
import { parsePrivateKey, readPrivateKey } from "./private-key.ts";

/** Timers overflow after about 24 days. */
const MAX_SECONDS = 7 * 86_400;

const wholeNumber = (max: number): z.ZodCoercedNumber => {
  const error = `must be a whole number from 0 to ${max}.`;
  return z.coerce.number({ error }).int(error).min(0, error).max(max, error);
};
const oneOf = <const T extends string>(...values: T[]) => z.enum(values, `must be one of ${values.join(", ")}.`);

const OWNERS_SYNTAX = "must be account names with commas between them, such as acme,acme-labs.";
const owners = z
  .string()
  .regex(/^[\s,]*\w[\w\s,-]*$/, OWNERS_SYNTAX)
  .transform((list) => list.toLowerCase().match(/[\w-]+/g) ?? []);

const addressSchema = z.object({
  HOST: z.string().default("127.0.0.1"),
  PORT: wholeNumber(65_535).default(3000),
  WEBHOOK_PATH: z.string().startsWith("/", "must start with a slash.").default("/api/github/webhooks"),
  GHE_HOST: z
    .string()
    .regex(/^[^/\s]+$/, "must be a host name, with no protocol or path.")
    .optional(),
  GHE_PROTOCOL: oneOf("http", "https").default("https"),
});

const registrationSchema = addressSchema.extend({
  SDLC_PUBLIC_URL: z.url({ protocol: /^https?$/, error: "must be an http or https URL." }).optional(),
  SDLC_DASHBOARD: oneOf("on", "off").default("off"),
});

const NEEDED = "is not set, and the dashboard's sign-in needs it.";
const dashboardSchema = z.object({
  SDLC_PUBLIC_URL: z.url({
    protocol: /^https?$/,
    error: "must be this server's http or https URL, for the dashboard.",
  }),
  GITHUB_CLIENT_ID: z.string(`${NEEDED} Use the Client ID from the App's settings on GitHub.`),
  GITHUB_CLIENT_SECRET: z.string(`${NEEDED} Generate one in the App's settings on GitHub.`),
  SDLC_DASHBOARD_USERS: owners.optional(),
  SDLC_DASHBOARD_POLL_MS: wholeNumber(60_000)
    .refine((ms) => ms >= 10, "must be at least 10.")
    .default(GITHUB_POLL_MS),
});

const appSchema = addressSchema.extend({
  APP_ID: z
    .string({ error: "is not set. Use the App ID from the App's settings on GitHub." })
    .regex(/^[1-9]\d*$/, "must be a number."),
  PRIVATE_KEY: z.string().optional(),
  PRIVATE_KEY_PATH: z.string().optional(),
  WEBHOOK_SECRET: z.string({ error: "is not set. Use the secret from the App's settings on GitHub." }),
  SDLC_STATE_SECRET: z.string().optional(),
  SDLC_ALLOWED_OWNERS: owners.optional(),
  SDLC_DASHBOARD: registrationSchema.shape.SDLC_DASHBOARD,
  SDLC_SWEEP_SECONDS: wholeNumber(MAX_SECONDS).default(300),
  // Under the ten seconds that container engines allow.
  SDLC_SHUTDOWN_SECONDS: wholeNumber(MAX_SECONDS).default(8),
  SDLC_LEASE_SECONDS: wholeNumber(MAX_SECONDS)
    .refine((seconds) => seconds > 0, "must be at least 1.")
    .default(90),
  SDLC_WRITE_INTERVAL_MS: wholeNumber(60_000).default(1000),
  LOG_LEVEL: oneOf("trace", "debug", "info", "warn", "error", "fatal").default("info"),
  LOG_FORMAT: oneOf("json", "pretty").default("json"),
});
type AppVariables = z.infer<typeof appSchema>;

export interface Address {
  host: string;
  port: number;
}

export interface RegistrationSettings extends Address {
  /** Where GitHub can reach this server; null when it cannot. */
  publicUrl: string | null;
  webhookPath: string;
  withDashboard: boolean;
}

export interface DashboardSettings extends SignInSettings {
  pollMs: number;
}

export interface AppSettings extends Address {
  appId: number;
  privateKey: string;
  webhookSecret: string;
  webhookPath: string;
  apiUrl: string;
  stateSecret: string;
  /** In lower case. Null serves every account that installs the App. */
  allowedOwners: string[] | null;
  /** Zero turns sweeps off. */
  sweepIntervalMs: number;
  shutdownGraceMs: number;
  leaseMs: number;
  writeIntervalMs: number;
  logLevel: AppVariables["LOG_LEVEL"];
  logFormat: AppVariables["LOG_FORMAT"];
  /** Null when it is off. */
  dashboard: DashboardSettings | null;
}

/** Some credentials without the rest are a mistake to report, not a reason to register another App. */
export function needsRegistration(env: NodeJS.ProcessEnv): boolean {
  return (
    env.NODE_ENV !== "production" && !(env.APP_ID || env.PRIVATE_KEY || env.PRIVATE_KEY_PATH || env.WEBHOOK_SECRET)
  );
}

export function readRegistrationSettings(env: NodeJS.ProcessEnv): RegistrationSettings {
  const data = readVariables(registrationSchema, env);
  const publicUrl = data.SDLC_PUBLIC_URL?.replace(/\/+$/, "") ?? null;
  const withDashboard = data.SDLC_DASHBOARD === "on";
  if (withDashboard && !publicUrl) throw new BadInput(`SDLC_PUBLIC_URL ${NEEDED}`);
  return { host: data.HOST, port: data.PORT, webhookPath: data.WEBHOOK_PATH, publicUrl, withDashboard };
}

export function readAppSettings(env: NodeJS.ProcessEnv): AppSettings {
  const data = readVariables(appSchema, env);
  const webUrl = data.GHE_HOST ? `${data.GHE_PROTOCOL}://${data.GHE_HOST}` : "https://github.com";
  const apiUrl = data.GHE_HOST ? `${webUrl}/api/v3` : "https://api.github.com";
  return {
    host: data.HOST,
    port: data.PORT,
    appId: Number(data.APP_ID),
    privateKey: privateKeyOf(data),
    webhookSecret: data.WEBHOOK_SECRET,
    webhookPath: data.WEBHOOK_PATH,
    apiUrl,
    stateSecret: data.SDLC_STATE_SECRET ?? data.WEBHOOK_SECRET,
    allowedOwners: data.SDLC_ALLOWED_OWNERS ?? null,
    sweepIntervalMs: data.SDLC_SWEEP_SECONDS * 1000,
    shutdownGraceMs: data.SDLC_SHUTDOWN_SECONDS * 1000,
    leaseMs: data.SDLC_LEASE_SECONDS * 1000,
    writeIntervalMs: data.SDLC_WRITE_INTERVAL_MS,
    logLevel: data.LOG_LEVEL,
    logFormat: data.LOG_FORMAT,
    dashboard: data.SDLC_DASHBOARD === "on" ? dashboardSettings(env, { webUrl, apiUrl }) : null,
  };
}

function dashboardSettings(env: NodeJS.ProcessEnv, github: { webUrl: string; apiUrl: string }): DashboardSettings {
  const data = readVariables(dashboardSchema, env);
  return {
    ...github,
    publicUrl: data.SDLC_PUBLIC_URL.replace(/\/+$/, ""),
    clientId: data.GITHUB_CLIENT_ID,
    clientSecret: data.GITHUB_CLIENT_SECRET,
    users: data.SDLC_DASHBOARD_USERS ?? null,
    pollMs: data.SDLC_DASHBOARD_POLL_MS,
  };
}

/** An empty variable counts as not set. */
function readVariables<T>(schema: z.ZodType<T>, env: NodeJS.ProcessEnv): T {
  const parsed = schema.safeParse(Object.fromEntries(Object.entries(env).filter(([, value]) => value)));
  if (parsed.success) return parsed.data;
  throw new BadInput(parsed.error.issues.map(({ path, message }) => `${path.join(".")} ${message}`).join("\n"));
}

function privateKeyOf({ PRIVATE_KEY, PRIVATE_KEY_PATH }: AppVariables): string {
  if (PRIVATE_KEY) return parsePrivateKey(PRIVATE_KEY, "PRIVATE_KEY");
  if (PRIVATE_KEY_PATH) return readPrivateKey(PRIVATE_KEY_PATH);
  throw new BadInput("PRIVATE_KEY is not set. Give it the App's private key, or set PRIVATE_KEY_PATH.");
}

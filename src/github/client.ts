import { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Clock } from "../control/context.ts";
import { Refusal, TryLater } from "../control/host.ts";

export interface Repository {
  owner: string;
  repo: string;
}

export interface Credentials {
  token(): Promise<string>;
  /** GitHub rejected the token, so the next request needs a new one. */
  expire?(): void;
}

export interface ClientOptions {
  apiUrl: string;
  credentials: Credentials;
  /** GitHub asks for a second between writes. */
  writeIntervalMs: number;
  clock: Clock;
}

const API_VERSION = "2022-11-28";
const REQUEST_TIMEOUT_MS = 25_000;
/** Large blobs and artifacts are slow, and safe to repeat. */
const TRANSFER_TIMEOUT_MS = 180_000;

/**
 * A client that paces its writes and repeats nothing: a POST whose answer was lost may have happened, so whether to
 * send it again is for control to decide. Pass `request: { guard }` to have it called just before a write is sent.
 */
export function createClient({ apiUrl, credentials, writeIntervalMs, clock }: ClientOptions): Octokit {
  const quiet = (): void => {};
  const log = { debug: quiet, info: quiet, warn: quiet, error: quiet };
  const octokit = new Octokit({ baseUrl: apiUrl, userAgent: "sdlc-bot", log });
  let nextWriteAt = 0;
  octokit.hook.wrap("request", async (send, options) => {
    const isQuery = typeof options.query === "string" && options.query.trimStart().startsWith("query");
    if (options.method !== "GET" && !isQuery) {
      const wait = nextWriteAt - clock.now();
      nextWriteAt = Math.max(nextWriteAt, clock.now()) + writeIntervalMs;
      if (wait > 0) await clock.sleep(wait);
    }
    options.headers.authorization = `Bearer ${await credentials.token()}`;
    options.headers["x-github-api-version"] = API_VERSION;
    options.request?.guard?.();
    const transfer = /\/git\/(blobs|trees)|\/artifacts\//.test(options.url);
    options.request = {
      ...options.request,
      signal: AbortSignal.timeout(transfer ? TRANSFER_TIMEOUT_MS : REQUEST_TIMEOUT_MS),
    };
    try {
      return await send(options);
    } catch (error) {
      if (statusOf(error) === 401) credentials.expire?.();
      throw rateLimitOf(error, clock.now()) ?? error;
    }
  });
  return octokit;
}

const httpErrorSchema = z.object({
  status: z.number(),
  message: z.string(),
  response: z.object({ headers: z.record(z.string(), z.unknown()) }),
});

/** Undefined when no answer came. */
export function statusOf(error: unknown): number | undefined {
  return httpErrorSchema.safeParse(error).data?.status;
}

/** GitHub's own words, without the documentation link that Octokit appends. */
export function saidBy(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message
    .replace(/ - https:\/\/\S+$/, "")
    .replace(/^Request failed due to following response errors:\s*- /, "")
    .replace(/\s+/g, " ");
}

function rateLimitOf(error: unknown, now: number): TryLater | null {
  const { status, message, response } = httpErrorSchema.safeParse(error).data ?? {};
  if (!response || (status !== 403 && status !== 429)) return null;
  const { "retry-after": after, "x-ratelimit-remaining": remaining, "x-ratelimit-reset": reset } = response.headers;
  const limited = (delayMs: number): TryLater =>
    new TryLater("GitHub's rate limit was reached.", Math.max(delayMs, 1000));
  if (Number(after) > 0) return limited(Number(after) * 1000);
  if (remaining === "0" && Number(reset) > 0) return limited(Number(reset) * 1000 - now);
  // A secondary limit may come as a bare 403, and only its wording tells it from a missing permission.
  return status === 429 || /rate limit/i.test(message ?? "") ? limited(60_000) : null;
}

/** Resolves to null when GitHub answers with one of `statuses`. */
export async function unless<T>(statuses: readonly number[], request: Promise<T>): Promise<T | null> {
  try {
    return await request;
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return null;
    throw error;
  }
}

const graphqlErrorSchema = z.object({ errors: z.array(z.object({ type: z.string().optional() })).min(1) });

/** Null when `error` is not an answer from GraphQL. An error may have no type. */
export function graphqlErrorTypes(error: unknown): (string | undefined)[] | null {
  return graphqlErrorSchema.safeParse(error).data?.errors.map(({ type }) => type) ?? null;
}

/** Turns a final "no" from GitHub into a `Refusal` that says what was tried and what to change. */
export async function refusable<T>(action: string, remedy: string, request: () => Promise<T>): Promise<T> {
  try {
    return await request();
  } catch (error) {
    const final =
      [403, 404, 410, 422].includes(statusOf(error) ?? 0) ||
      graphqlErrorTypes(error)?.some((type) => type === "FORBIDDEN" || type === "UNPROCESSABLE");
    throw final ? new Refusal(`GitHub would not ${action} (${saidBy(error)}). ${remedy}`) : error;
  }
}

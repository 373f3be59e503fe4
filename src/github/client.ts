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
  /** In place of the global one. */
  fetch?: typeof fetch;
}

/** `resource` names the budget that is spent, such as `core` or `graphql`, if GitHub did. */
export class RateLimited extends TryLater {
  readonly resource: string | null;

  constructor(headers: Record<string, unknown>, now: number) {
    super("GitHub's rate limit was reached.", Math.max(delayNamedIn(headers, now) ?? 60_000, 1000));
    this.resource = z.string().nullable().catch(null).parse(headers["x-ratelimit-resource"]);
  }
}

const API_VERSION = "2022-11-28";
const REQUEST_TIMEOUT_MS = 25_000;
/** Large blobs and artifacts are slow, and safe to repeat. */
const TRANSFER_TIMEOUT_MS = 180_000;
/**
 * A write that failed without a clear "no" may still land, and take a moment more to show in reads. GitHub gives a
 * request ten seconds. Counted in write intervals, so that a server that needs no pacing gets no such wait either.
 */
const SETTLING_INTERVALS = 15;
const RATE_LIMIT_TYPES = ["RATE_LIMITED", "RATE_LIMIT"];
/** It comes as a refusal, from any write that moves a branch, and only its wording shows that it passes. */
const WORKFLOW_CHECK_TIMEOUT = /unable to determine if workflow can be created or updated/i;

/**
 * A client that paces its writes and repeats nothing: a POST whose answer was lost may have happened, so whether to
 * send it again is for control to decide. Pass `request: { guard }` to have it called just before a write is sent.
 */
export function createClient({ apiUrl, credentials, writeIntervalMs, clock, fetch }: ClientOptions): Octokit {
  const quiet = (): void => {};
  const log = { debug: quiet, info: quiet, warn: quiet, error: quiet };
  const octokit = new Octokit({ baseUrl: apiUrl, userAgent: "sdlc-bot", log, request: { fetch } });
  let nextWriteAt = 0;
  octokit.hook.wrap("request", async (send, options) => {
    const isQuery = typeof options.query === "string" && options.query.trimStart().startsWith("query");
    const isWrite = options.method !== "GET" && !isQuery;
    if (isWrite) {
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
    const settlingMs = SETTLING_INTERVALS * writeIntervalMs;
    const settledAt = clock.now() + settlingMs;
    try {
      const response = await send(options);
      // GraphQL reports its errors in an answer with status 200.
      const errors = (response.data?.errors && graphqlErrorSchema.safeParse(response.data).data?.errors) || [];
      for (const { type = "", message = "" } of errors) {
        if (RATE_LIMIT_TYPES.includes(type)) throw new RateLimited(response.headers, clock.now());
        if (WORKFLOW_CHECK_TIMEOUT.test(message)) throw new Error(message);
      }
      return response;
    } catch (error) {
      const status = statusOf(error);
      if (status === 401) credentials.expire?.();
      if (WORKFLOW_CHECK_TIMEOUT.test(saidBy(error))) {
        throw new TryLater("GitHub timed out while checking for changes to workflows.", Math.max(settlingMs, 250));
      }
      // Whoever gets the error will look for the write, and repeat it if it is not there.
      const inDoubt = isWrite && !(error instanceof TryLater) && (status ?? 500) >= 500;
      if (inDoubt && settledAt > clock.now()) await clock.sleep(settledAt - clock.now());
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
  const isTimed = delayNamedIn(response.headers, now) !== null;
  // A secondary limit may come as a bare 403, and only its wording tells it from a missing permission.
  return isTimed || status === 429 || /rate limit/i.test(message ?? "") ? new RateLimited(response.headers, now) : null;
}

function delayNamedIn(headers: Record<string, unknown>, now: number): number | null {
  const { "retry-after": after, "x-ratelimit-remaining": remaining, "x-ratelimit-reset": reset } = headers;
  if (Number(after) > 0) return Number(after) * 1000;
  return remaining === "0" && Number(reset) > 0 ? Number(reset) * 1000 - now : null;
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

const graphqlErrorSchema = z.object({
  errors: z.array(z.object({ type: z.string(), message: z.string() }).partial()).min(1),
});

/** Null when `error` is not an answer from GraphQL. An error may have no type. */
export function graphqlErrorTypes(error: unknown): (string | undefined)[] | null {
  return graphqlErrorSchema.safeParse(error).data?.errors.map(({ type }) => type) ?? null;
}

/** Resolves to null when GraphQL answers with errors. Other parts of a mutation may have been carried out. */
export async function unlessRejected<T>(request: Promise<T>): Promise<T | null> {
  try {
    return await request;
  } catch (error) {
    if (graphqlErrorTypes(error) || statusOf(error) === 403) return null;
    throw error;
  }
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

/** Null when there is no such ref. An empty repository answers 409. */
export async function refTip(octokit: Octokit, where: Repository, ref: string): Promise<string | null> {
  const found = await unless([404, 409], octokit.git.getRef({ ...where, ref: ref.replace(/^refs\//, "") }));
  return found?.data.ref === ref ? found.data.object.sha : null;
}

import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { basicCredentials, isOverHttp, RETRY_DELAYS_MS, type Remote, tokenFor } from "./fetch.ts";
import type { Pointer } from "./lfs.ts";

/** The most objects that one question to a server may name. */
export const BATCH_SIZE = 100;
const MEDIA_TYPE = "application/vnd.git-lfs+json";
const MAX_ANSWER_BYTES = 5_000_000;
const MAX_REDIRECTS = 5;
const SILENCE_MS = 60_000;

const link = z.object({ href: z.string(), header: z.record(z.string(), z.string()).nullish() });
const batchAnswer = z.object({
  objects: z.array(
    z.object({
      oid: z.string(),
      actions: z.object({ download: link.nullish() }).nullish(),
      error: z.object({ message: z.string() }).nullish(),
    }),
  ),
});

interface Caller extends Remote {
  signal?: AbortSignal | undefined;
}
interface Question {
  url: string;
  /** Sent to the origin of `url` alone. */
  headers: Record<string, string>;
  /** Makes it a POST to the batch API. */
  body?: string;
}
type Reader<T> = (content: AsyncIterable<Uint8Array>) => Promise<T>;

/** Worth another try. */
class Outage extends Error {}

/** Asks an LFS server where objects are, and gives the way to download each. Both reject with the cause. */
export async function locateObjects(
  endpoint: string,
  objects: readonly Pointer[],
  caller: Caller,
): Promise<(pointer: Pointer, read: Reader<void>) => Promise<void>> {
  const body = JSON.stringify({ operation: "download", transfers: ["basic"], objects });
  const answer = await ask({ url: `${endpoint}/objects/batch`, headers: {}, body }, caller, readBatchAnswer);
  return async ({ oid }, read) => {
    const { actions, error } = answer.objects.find((object) => object.oid === oid) ?? {};
    if (!actions?.download) throw new Error(`${endpoint} does not give it (${error?.message ?? "no reason given"})`);
    await ask({ url: actions.download.href, headers: actions.download.header ?? {} }, caller, read);
  };
}

async function readBatchAnswer(content: AsyncIterable<Uint8Array>): Promise<z.infer<typeof batchAnswer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of content) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new Error("the LFS server's answer is too long");
    chunks.push(chunk);
  }
  try {
    return batchAnswer.parse(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    throw new Error("the server's answer is not that of an LFS server");
  }
}

async function ask<T>(question: Question, caller: Caller, read: Reader<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await askOnce(question, caller, read);
    } catch (error) {
      const delay = RETRY_DELAYS_MS[attempt];
      if (delay === undefined || !(error instanceof Outage)) throw error;
      await sleep(delay, undefined, { signal: caller.signal });
    }
  }
}

/** Redirects are followed here, since `fetch` would carry a server's own headers along. */
async function askOnce<T>(question: Question, caller: Caller, read: Reader<T>): Promise<T> {
  const stop = new AbortController();
  const silence = setTimeout(() => stop.abort(new Error("no answer for a minute")), SILENCE_MS);
  const signal = AbortSignal.any(caller.signal ? [stop.signal, caller.signal] : [stop.signal]);
  let url = webUrl(question.url);
  // A link's path and query may be a credential, so only its origin is ever named.
  const outage = (error: Error): never => {
    throw new Outage(`the connection to ${url.origin} failed (${((error.cause ?? error) as Error).message})`);
  };
  async function* contentOf({ body }: Response): AsyncIterable<Uint8Array> {
    try {
      for await (const chunk of body ?? []) {
        silence.refresh();
        yield chunk;
      }
    } catch (error) {
      outage(error as Error);
    }
  }
  try {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const headers = headersFor(url, question, caller);
      const posting = question.body !== undefined && { method: "POST", body: question.body };
      const response = await fetch(url, { ...posting, headers, redirect: "manual", signal }).catch(outage);
      if (response.ok) return await read(contentOf(response));
      const { status } = response;
      const next = status < 400 && response.headers.get("location");
      if (!next) throw new (status >= 500 || status === 429 ? Outage : Error)(`${url.origin} answered ${status}`);
      url = webUrl(next, url);
    }
    throw new Error(`${url.origin} redirects too often`);
  } finally {
    clearTimeout(silence);
    stop.abort();
  }
}

function webUrl(address: string, from?: URL): URL {
  const url = URL.parse(address, from?.href);
  if (!url || !isOverHttp(url.href) || url.username || url.password) {
    throw new Error("the LFS server's link is not a plain http(s) address");
  }
  return url;
}

function headersFor(url: URL, question: Question, caller: Caller): Headers {
  const token = tokenFor(url.href, caller);
  const headers = new Headers(question.body === undefined ? {} : { accept: MEDIA_TYPE, "content-type": MEDIA_TYPE });
  if (token) headers.set("authorization", `Basic ${basicCredentials(token)}`);
  if (url.origin !== new URL(question.url).origin) return headers;
  // Some servers hand the caller's own credential back, as a header for the link.
  const withheld = caller.token && !token ? [caller.token, basicCredentials(caller.token)] : [];
  for (const [name, value] of Object.entries(question.headers)) {
    if (!withheld.some((secret) => value.includes(secret))) headers.set(name, value);
  }
  return headers;
}

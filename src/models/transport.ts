import { z } from "zod";

/** The SDKs add headers from the process's environment, which may be meant for another provider. */
const FORWARDED_HEADERS = ["accept", "content-type", "user-agent", "anthropic-version"];

/** The HTTP side of one attempt: drops the SDK's headers, and gives up on an endpoint that falls silent. */
export class Transport {
  /** The endpoint took the request, so it may bill for it whatever happens next. */
  accepted = false;
  receivedBytes = 0;
  readonly #send: typeof fetch;
  readonly #job: AbortSignal;
  readonly #controller = new AbortController();
  readonly #stallTimer: NodeJS.Timeout;
  readonly #abort = (): void => this.#controller.abort(this.#job.reason);

  constructor(send: typeof fetch, job: AbortSignal, stallMs: number) {
    this.#send = send;
    this.#job = job;
    job.addEventListener("abort", this.#abort);
    const stall = (): void => this.#controller.abort(new Error(`nothing arrived for ${stallMs / 1000} s`));
    this.#stallTimer = setTimeout(stall, stallMs);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  readonly fetch: typeof fetch = async (url, init) => {
    const headers = new Headers([...new Headers(init?.headers)].filter(([name]) => FORWARDED_HEADERS.includes(name)));
    let response = await this.#send(url, { ...init, headers });
    this.accepted = response.ok;
    if (response.headers.get("content-type")?.includes("/json")) response = await withPlainError(response);
    if (!response.ok || !response.body) return response;
    // Bytes are watched rather than events, because the SDKs swallow keep-alive pings.
    const watch = new TransformStream<Uint8Array, Uint8Array>({
      transform: (chunk, stream) => {
        this.#stallTimer.refresh();
        this.receivedBytes += chunk.length;
        stream.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(watch, { signal: this.signal }), response);
  };

  close(): void {
    clearTimeout(this.#stallTimer);
    this.#job.removeEventListener("abort", this.#abort);
  }
}

/** OpenAI's SDK drops what stands beside `error`, such as how long to wait. */
const wrapped = z
  .looseObject({ error: z.looseObject({}) })
  .transform(({ error, ...rest }) => ({ error: { ...rest, ...error } }));
const errorBodySchema = z.union([
  wrapped,
  z.tuple([wrapped]).transform(([body]) => body),
  z.looseObject({ message: z.string() }).transform((error) => ({ error })),
  z.looseObject({ error: z.string() }).transform(({ error, ...rest }) => ({ error: { ...rest, message: error } })),
]);

/** The SDKs miss an error that comes in a list (Gemini), bare (vLLM), as text, or in place of a stream (gateways). */
async function withPlainError(response: Response): Promise<Response> {
  const text = await response.text();
  try {
    const json = JSON.stringify(errorBodySchema.parse(JSON.parse(text)));
    return new Response(response.ok ? `event: error\ndata: ${json}\n\n` : json, response);
  } catch {
    return new Response(text, response);
  }
}

/** The SDKs add headers from the process's environment, which may be meant for another provider. */
const FORWARDED_HEADERS = ["accept", "content-type", "user-agent", "anthropic-version"];

/** The HTTP side of one attempt: sets the credentials, and gives up on an endpoint that falls silent. */
export class Transport {
  /** The endpoint took the request, so it may bill for it whatever happens next. */
  accepted = false;
  readonly #key: string | null;
  readonly #job: AbortSignal;
  readonly #controller = new AbortController();
  readonly #stallTimer: NodeJS.Timeout;
  readonly #abort = (): void => this.#controller.abort(this.#job.reason);

  constructor(key: string | null, job: AbortSignal, stallMs: number) {
    this.#key = key;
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
    if (this.#key) headers.set("authorization", `Bearer ${this.#key}`);
    const response = await fetch(url, { ...init, headers });
    if (!response.ok || !response.body) return response;
    this.accepted = true;
    // Bytes are watched rather than events, because the SDKs swallow keep-alive pings.
    const watch = new TransformStream<Uint8Array, Uint8Array>({
      transform: (chunk, stream) => {
        this.#stallTimer.refresh();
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

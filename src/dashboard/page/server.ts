import type { Events, Failure } from "../api.ts";

export type Query = Record<string, string>;
export type Answer<T> = { data: T } | { failure: Failure };
export type Listeners = { [Name in keyof Events]?: (data: Events[Name]) => void };

const RETRY_MS = 3000;
const OFFLINE: Failure = { status: 503, message: "The dashboard's server cannot be reached." };

export function address(route: string, query: Query = {}): string {
  return `api/${route}?${new URLSearchParams(query)}`;
}

export async function get<T>(route: string, query?: Query): Promise<Answer<T>> {
  try {
    const response = await fetch(address(route, query));
    const body = await response.json();
    return response.ok ? { data: body } : { failure: body };
  } catch {
    return { failure: OFFLINE };
  }
}

/** Follows a stream until `signal` aborts or the server refuses, and after any break goes on from the last step seen. */
export function follow(query: Query, signal: AbortSignal, listeners: Listeners[]): void {
  let source: EventSource | undefined;
  let retry: number | undefined;
  let after = "";
  let refused = false;

  function tell<Name extends keyof Events>(name: Name, data: Events[Name]): void {
    if (signal.aborted) return;
    if (name === "refused") {
      refused = true;
      close();
    }
    for (const listener of listeners) listener[name]?.(data);
  }

  function close(): void {
    source?.close();
    clearTimeout(retry);
  }

  function open(): void {
    close();
    // A hidden tab would spend API requests, and one of the browser's few connections.
    if (document.hidden || refused || signal.aborted) return;
    const opened = new EventSource(address("events", { ...query, after }));
    source = opened;
    for (const name of ["overview", "step", "reset", "current", "trouble", "refused"] as const) {
      opened.addEventListener(name, (event) => {
        if (name === "step" || name === "reset") after = event.lastEventId;
        tell(name, JSON.parse(event.data));
      });
    }
    opened.addEventListener("error", async () => {
      if (opened.readyState !== EventSource.CLOSED) return tell("trouble", OFFLINE);
      const failure = await whyClosed(opened.url);
      tell(failure.status < 500 ? "refused" : "trouble", failure);
      retry = setTimeout(open, RETRY_MS);
    });
  }

  document.addEventListener("visibilitychange", open, { signal });
  signal.addEventListener("abort", close);
  open();
}

/** An EventSource gives up on an error status, and does not say which it was. */
async function whyClosed(url: string): Promise<Failure> {
  try {
    const response = await fetch(url);
    if (!response.ok) return await response.json();
    await response.body?.cancel();
    return OFFLINE;
  } catch {
    return OFFLINE;
  }
}

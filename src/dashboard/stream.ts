import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { TryLater } from "../control/host.ts";
import type { Events } from "./api.ts";
import { failureOf, HEADERS, HttpError } from "./http.ts";
import type { Reader } from "./reader.ts";

type Emit = <Name extends keyof Events>(name: Name, data: Events[Name], id?: string) => Promise<void>;
/** Sends whatever is new since it was last called. */
export type Feed = (reader: Reader, emit: Emit) => Promise<void>;

/** Proxies close a connection that stays silent. */
const KEEP_ALIVE_MS = 20_000;
const RECONNECT_MS = 1000;

export function overviewFeed(): Feed {
  let sent = "";
  return async (reader, emit) => {
    const overview = await reader.overview();
    const text = JSON.stringify(overview);
    if (text !== sent) await emit("overview", overview);
    sent = text;
  };
}

/** The ref's history is the log of events, so any replica can resume from any revision. */
export function pipelineFeed(id: string, lastSeen: string | null): Feed {
  let sent = lastSeen;
  return async (reader, emit) => {
    const tip = await reader.tip(id);
    if (tip === sent) return;
    const { whole, entries } = await reader.history(id, tip, sent);
    if (whole && sent) await emit("reset", null, "");
    if (whole) sent = null;
    for (const entry of entries) {
      if (!("step" in entry)) continue;
      await emit("step", entry.step, entry.revision);
      sent = entry.revision;
    }
    const last = entries.at(-1);
    if (last && "problem" in last) throw new HttpError(500, last.problem);
  };
}

/** Resolves when the stream has ended. `open` is asked before every poll, since access can be taken away. */
export async function stream(response: ServerResponse, open: () => Promise<Reader>, feed: Feed): Promise<void> {
  const closed = new AbortController();
  const { signal } = closed;
  response.once("close", () => closed.abort());
  let { pollMs } = await open();
  response.writeHead(200, { ...HEADERS, "content-type": "text/event-stream", "x-accel-buffering": "no" });
  response.write(`retry: ${RECONNECT_MS}\n\n`);
  const emit: Emit = async (name, data, id) => {
    const event = `event: ${name}\n${id === undefined ? "" : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`;
    if (!response.write(event)) await once(response, "drain", { signal }).catch(() => {});
  };
  const keepAlive = setInterval(() => response.write(":\n\n"), KEEP_ALIVE_MS);
  for (let current = false; !signal.aborted; ) {
    try {
      const reader = await open();
      ({ pollMs } = reader);
      await feed(reader, emit);
      if (!current) await emit("current", null);
      current = true;
    } catch (error) {
      const failure = failureOf(error);
      await emit(failure.status < 500 ? "refused" : "trouble", failure);
      if (failure.status < 500) break;
      if (error instanceof TryLater) pollMs = error.delayMs;
      current = false;
    }
    await sleep(pollMs, undefined, { signal }).catch(() => {});
  }
  clearInterval(keepAlive);
  response.end();
}

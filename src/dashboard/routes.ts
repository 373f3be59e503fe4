import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../package-root.ts";
import type { Session } from "./api.ts";
import { screenshotIn, transcriptIn } from "./attachments.ts";
import { failureOf, HttpError, send, sendJson } from "./http.ts";
import type { Reader } from "./reader.ts";
import type { Attachments } from "./source.ts";
import { overviewFeed, pipelineFeed, stream } from "./stream.ts";

/** What the sender of one request may see. Both methods throw `HttpError` to refuse. */
export interface Visitor {
  session(): Promise<Session>;
  open(repository: string): Promise<Reader>;
}

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  /** Relative to where the dashboard is served. */
  path: string;
  query: URLSearchParams;
}

const PAGE_FILES = new Map([
  ["", { file: "index.html", type: "text/html" }],
  ["main.js", { file: "main.js", type: "text/javascript" }],
  ["style.css", { file: "style.css", type: "text/css" }],
  ["icon.svg", { file: "icon.svg", type: "image/svg+xml" }],
]);

/** Null for a request that is not under `base`. */
export function exchangeUnder(base: string, request: IncomingMessage, response: ServerResponse): Exchange | null {
  const [path = "", ...query] = (request.url ?? "").split("?");
  if (!path.startsWith(base)) return null;
  return { request, response, path: path.slice(base.length), query: new URLSearchParams(query.join("?")) };
}

/** Never rejects. The page's own files hold no data, so anyone may have them. */
export async function answer(exchange: Exchange, visitor: Visitor): Promise<void> {
  const { request, response, path } = exchange;
  try {
    if (request.method !== "GET") throw new HttpError(405, "The dashboard is read-only.");
    const page = PAGE_FILES.get(path);
    if (!page) return await answerApi(exchange, visitor);
    const content = await readFile(join(PACKAGE_ROOT, "dist/dashboard", page.file)).catch(() => {
      throw new HttpError(500, "The dashboard's page is missing. Run `npm run build`, or install sdlc-bot again.");
    });
    send(response, 200, `${page.type}; charset=utf-8`, content);
  } catch (error) {
    const failure = failureOf(error);
    if (response.headersSent) response.destroy();
    else sendJson(response, failure, failure.status);
  }
}

async function answerApi({ request, response, path, query }: Exchange, visitor: Visitor): Promise<void> {
  const param = (name: string): string => query.get(name) ?? "";
  const open = (): Promise<Reader> => visitor.open(param("repo"));
  const files = async (): Promise<Attachments> => (await open()).attachments(param("id"), param("job"));
  switch (path) {
    case "api/session":
      return sendJson(response, await visitor.session());
    case "api/events": {
      // A browser sends the header when it reconnects by itself, and cannot when the page opens a new stream.
      const lastSeen = request.headers["last-event-id"]?.toString() || param("after") || null;
      return stream(response, open, query.has("id") ? pipelineFeed(param("id"), lastSeen) : overviewFeed());
    }
    case "api/verdicts":
      return sendJson(response, await (await open()).verdicts(param("id"), param("revision")));
    case "api/transcript":
      return sendJson(response, transcriptIn(await files()));
    case "api/screenshot":
      return send(response, 200, "image/png", screenshotIn(await files(), param("file")));
    default:
      throw new HttpError(404, "There is no such page.");
  }
}

import type { Json } from "../simulator/model.ts";
import { serveGraphql } from "./graphql.ts";
import { doAnything } from "./people.ts";
import { serveRest } from "./rest.ts";
import { HOUR, MAX_LAG_MS, MAX_LANDING_MS, MINUTE, SECOND } from "./scheduler.ts";
import { operationIn } from "./selection.ts";
import type { Reply, Request, World } from "./world.ts";

export interface Process {
  name: string;
  alive: boolean;
  /** Counts the tokens that it has been given. Those before `oldestValidToken` have expired. */
  token: number;
  oldestValidToken: number;
  /** The pipelines that are about to ask for their facts, in order. */
  readers: string[];
  die(): void;
}

/** Null cuts the connection. */
type Answer = (reply: Reply | null) => void;

/** One process's way to GitHub, with everything that can go wrong on it. */
export function faultyFetch(world: World, process: Process): typeof fetch {
  let limitedUntil = 0;

  function refusal(request: Request, token: number): Reply | null {
    if (world.strikes("token expires")) process.oldestValidToken = process.token + 1;
    if (token < process.oldestValidToken) return { status: 401, body: { message: "Bad credentials" } };
    if (world.strikes("rate limit")) limitedUntil = world.now + world.pick([5 * SECOND, MINUTE, 20 * MINUTE]);
    return world.now < limitedUntil ? rateLimit(world, request, limitedUntil) : null;
  }

  function arrive(request: Request, token: number, answer: Answer): void {
    const isRead = request.method === "GET" || request.operation?.isQuery === true;
    // Git objects are seen by nobody until a ref points at them.
    const visible = !isRead && !request.path.includes("/git/");
    const refused = refusal(request, token);
    if (visible && world.strikes("person acts just before a write")) doAnything(world);
    if (visible && world.strikes("person acts a little later"))
      world.after(world.between(0, 90 * SECOND), () => doAnything(world));
    if (refused) answer(refused);
    else if (isDown(world, request, visible) || world.strikes("server error")) answer(failure(world));
    else if (isRead) answer(read(world, request));
    else if (visible && world.strikes("write lands late")) {
      world.after(world.between(SECOND, MAX_LANDING_MS - SECOND), () => {
        world.log(`${describe(request)} lands`);
        serve(world, request);
      });
      answer(failure(world));
    } else {
      const reply = serve(world, request);
      answer(visible && world.strikes("answer lost") ? failure(world) : reply);
    }
  }

  return (url, { method = "GET", body, headers } = {}) =>
    new Promise((resolve, reject) => {
      if (!process.alive) return;
      const request = requestOf(process, method, String(url), body ? JSON.parse(String(body)) : {});
      const token = Number(/\d+$/.exec((headers as Record<string, string>).authorization ?? ""));
      world.count("requests");
      world.after(world.between(20, 300), () =>
        arrive(request, token, (reply) => {
          if (world.options.trace) world.log(`${process.name} ${describe(request)} -> ${reply?.status ?? "cut"}`);
          // The request has been carried out, and the next is never sent.
          if (process.alive && world.strikes("control dies")) process.die();
          const deliver = (): void => {
            if (process.alive) reply ? resolve(response(reply, request)) : reject(new Error("The connection was cut."));
          };
          if (world.strikes("control freezes")) world.after(world.between(20 * SECOND, 3 * MINUTE), deliver);
          else deliver();
        }),
      );
    });
}

function requestOf({ name, readers }: Process, method: string, url: string, body: Json): Request {
  const [path = "", search = ""] = url.slice(url.indexOf("/", "http://".length)).split("?");
  const operation = path === "/graphql" ? operationIn(body.query) : null;
  const reader = operation?.name === "Observe" ? readers.shift() : undefined;
  return { from: name, reader, method, url, path: decodeURIComponent(path), search, body, operation };
}

const PART_OF_MUTATION: Record<string, string> = {
  ShowProgress: "comments",
  FinishPull: "pulls",
  OpenSubIssue: "issues",
  Block: "issues",
};

function isDown(world: World, { path, operation }: Request, mayBegin: boolean): boolean {
  const part =
    PART_OF_MUTATION[operation?.name ?? ""] ??
    /\/(comments|labels|actions|check-runs|pulls|issues(?=\/\d+$))\b/.exec(path)?.[1];
  if (part && mayBegin && world.strikes("outage")) world.outage = { part, until: world.now + HOUR };
  return world.stormy && part === world.outage.part && world.now < world.outage.until;
}

function serve(world: World, request: Request): Reply {
  const reply = answerAsOf(world, request, Infinity);
  world.options.watch?.(request, reply);
  return reply;
}

function answerAsOf(world: World, request: Request, asOf: number): Reply {
  const reply = (request.operation ? serveGraphql : serveRest)(world, request, asOf);
  return world.options.tamper?.(request, reply) ?? reply;
}

/** Counts as a fault only when the answer differs for it. */
function read(world: World, request: Request): Reply {
  const fresh = serve(world, request);
  // GitHub documents that an artifact can be read as soon as it is uploaded.
  if (request.path.includes("/artifacts") || !world.tempts("stale read")) return fresh;
  const stale = answerAsOf(world, request, world.now - world.between(0, MAX_LAG_MS));
  if (JSON.stringify(stale) !== JSON.stringify(fresh)) world.note("stale read");
  return stale;
}

function failure(world: World): Reply | null {
  return world.chance(0.3) ? null : { status: world.pick([500, 502, 503, 504]), body: { message: "Server Error" } };
}

function rateLimit(world: World, request: Request, until: number): Reply {
  const message = "API rate limit exceeded";
  const seconds = (ms: number): string => String(Math.ceil(ms / SECOND));
  if (world.chance(0.5))
    return { status: 429, body: { message }, headers: { "retry-after": seconds(until - world.now) } };
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": seconds(until) };
  return request.operation
    ? { status: 200, body: { errors: [{ type: "RATE_LIMITED", message }] }, headers }
    : { status: 403, body: { message }, headers };
}

/**
 * As much of a `Response` as Octokit reads, since a real one would be most of the cost of a request. Octokit hands on
 * a body that is not said to be JSON as it is, which saves writing it out and reading it back.
 */
function response({ status, body, headers }: Reply, { url }: Request): Response {
  const all = new Map(Object.entries({ "content-type": "application/octet-stream", ...headers }));
  return { status, url, headers: all, body, arrayBuffer: async () => body } as unknown as Response;
}

function describe({ method, path, body, operation }: Request): string {
  const refs = body.variables?.refUpdates?.map(({ name }) => name).join(" ");
  const text = body.body ?? body.variables?.body;
  const detail = refs ?? body.inputs?.batch ?? body.name ?? body.labels ?? text?.split("\n\n", 2).join(" | ");
  const what = operation?.name ?? `${method} ${path.replace("/repos/owner/repo/", "")}`;
  return `${what}${detail ? ` (${String(detail).slice(0, 200)})` : ""}`;
}

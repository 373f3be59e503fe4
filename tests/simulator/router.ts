import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { canSee, demand, type Tokens } from "./auth.ts";
import { errorReply, HttpError } from "./errors.ts";
import type { Caller, Json, Permission, Reply, Repo } from "./model.ts";
import { findOperation } from "./referee/openapi.ts";
import type { LoggedRequest, Traffic } from "./traffic.ts";
import type { World } from "./world.ts";

export type { Reply };

export interface Call<Body = Json> {
  caller: Caller;
  url: URL;
  headers: IncomingHttpHeaders;
  /** A path parameter, by its name in the OpenAPI description. */
  param: (name: string) => string;
  query: URLSearchParams;
  /** Already valid against the operation's schema; `{}` when there is none. */
  body: Body;
}

export interface RepoCall<Body = Json> extends Call<Body> {
  repo: Repo;
}

type Handler<C> = (call: C) => Reply | Promise<Reply>;
export type RawHandler = (request: IncomingMessage, response: ServerResponse, match: RegExpExecArray) => unknown;

const REST_PREFIX = "/api/v3";

/** Routes by the published OpenAPI description, and has the referee check what goes in and out. */
export class Router {
  private readonly world: World;
  private readonly tokens: Tokens;
  private readonly traffic: Traffic;
  private readonly operations = new Map<string, Handler<Call>>();
  private readonly rawRoutes: { method: string; path: RegExp; handler: RawHandler }[] = [];

  constructor(world: World, tokens: Tokens, traffic: Traffic) {
    this.world = world;
    this.tokens = tokens;
    this.traffic = traffic;
  }

  /** Serves an operation under /repos/{owner}/{repo}. Of several permissions, any one is enough. */
  rest<Body = Json>(operationId: string, permission: Permission | Permission[], handler: Handler<RepoCall<Body>>) {
    this.global<Body>(operationId, (call) => {
      const repo = this.world.findRepo(call.param("owner"), call.param("repo"));
      if (call.caller.kind === "app") throw new HttpError(401, "Bad credentials");
      if (!repo || !canSee(call.caller, repo)) throw new HttpError(404, "Not Found");
      demand(call.caller, repo, ...[permission].flat());
      return handler({ ...call, repo });
    });
  }

  /** Serves an operation that checks its own caller. */
  global<Body = Json>(operationId: string, handler: Handler<Call<Body>>): void {
    this.operations.set(operationId, handler as Handler<Call>);
  }

  /** Serves a path outside the REST API. The handler reads the request and ends the response itself. */
  raw(method: string, path: RegExp, handler: RawHandler): void {
    this.rawRoutes.push({ method, path, handler });
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url ?? "/", this.world.url);
    try {
      if (url.pathname.startsWith(`${REST_PREFIX}/`)) return await this.serveRest(request, response, url);
      for (const { method, path, handler } of this.rawRoutes) {
        const match = method === request.method && path.exec(url.pathname);
        if (match) return void (await handler(request, response, match));
      }
      throw this.unknownRoute(request, url);
    } catch (error) {
      // A client that hung up, such as a cancelled job, is nobody's fault.
      if (!(error instanceof HttpError) && !request.readableAborted) {
        this.world.referee.report(`${request.method} ${url.pathname} crashed: ${(error as Error).stack}`);
      }
      if (response.headersSent) response.destroy();
      else send(response, errorReply(error instanceof HttpError ? error : new HttpError(500, "Server Error")));
    }
  }

  private async serveRest(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    const { method = "GET", headers } = request;
    const match = findOperation(method, url.pathname.slice(REST_PREFIX.length));
    const handler = match && this.operations.get(match.operation.id);
    if (!match || !handler) throw this.unknownRoute(request, url, match?.operation.id);

    const { operation, params } = match;
    const { referee } = this.world;
    const text = (await buffer(request)).toString();
    const entry: LoggedRequest = { method, operation: operation.id, path: url.pathname + url.search, wrote: false };
    const reply = await this.traffic.pass(entry, {
      prepare: () => {
        const caller = this.tokens.identify(headers.authorization);
        if (!caller) throw new HttpError(401, "Requires authentication");
        entry.token = caller.kind;
        const body = referee.request(operation, params, url.searchParams, text);
        entry.body = body;
        return { caller, url, headers, body, query: url.searchParams, param: (name: string) => params[name] ?? "" };
      },
      perform: async (call) => {
        const { status = 200, body, headers } = await handler(call);
        entry.wrote = method !== "GET" && status < 300;
        return { status, headers, body: referee.response(operation, status, body) };
      },
    });
    send(response, reply);
  }

  private unknownRoute(request: IncomingMessage, url: URL, operationId?: string): HttpError {
    const problem = operationId ? `${operationId} is not simulated` : "no such route";
    this.world.referee.report(`${request.method} ${url.pathname}: ${problem}`);
    return new HttpError(404, "Not Found");
  }
}

/** Status 0 stands for a connection that is cut with no answer. */
export function send(response: ServerResponse, { status = 200, body, headers }: Reply): void {
  if (status === 0) response.destroy();
  else if (body === undefined || Buffer.isBuffer(body)) response.writeHead(status, headers).end(body);
  else {
    response.writeHead(status, { "content-type": "application/json; charset=utf-8", ...headers });
    response.end(JSON.stringify(body));
  }
}

/** One page of `items` with its Link header. `wrap` builds the body where it is not a bare array. */
export function paginate<T>(call: Pick<Call, "url" | "query">, items: T[], wrap = (page: T[]): unknown => page): Reply {
  const size = Math.min(Number(call.query.get("per_page")) || 30, 100);
  const page = Number(call.query.get("page")) || 1;
  const last = Math.ceil(items.length / size);
  const targets = { ...(page > 1 && { prev: page - 1, first: 1 }), ...(page < last && { next: page + 1, last }) };
  const links = Object.entries(targets).map(([relation, number]) => {
    const url = new URL(call.url);
    url.searchParams.set("page", String(number));
    return `<${url}>; rel="${relation}"`;
  });
  const body = wrap(items.slice((page - 1) * size, page * size));
  return { body, headers: links.length > 0 ? { link: links.join(", ") } : {} };
}

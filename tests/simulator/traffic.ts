import type { Budgets } from "./budgets.ts";
import { errorReply, HttpError } from "./errors.ts";
import type { Caller, Json, Reply, TokenKind } from "./model.ts";

export interface LoggedRequest {
  method: string;
  /** The REST operationId; for GraphQL the operation's name, or its first field when it has none. */
  operation: string;
  /** The top-level fields of a GraphQL operation, such as `updateRefs`. */
  fields?: string[];
  path: string;
  token?: TokenKind;
  body?: Json;
  /** Absent until the request is answered; 0 when its connection was cut. */
  status?: number;
  /** Whether a write took effect, whatever the client was told. */
  wrote: boolean;
}

/** An operationId, a GraphQL operation name or top-level field, or a test of the request. */
export type RequestMatcher = string | ((request: LoggedRequest) => boolean);

export interface Fault {
  /** `after` lets the request take effect and loses its answer. Defaults to `before`. */
  when?: "before" | "after";
  /** Defaults to 502; 0 cuts the connection. */
  status?: number;
  message?: string;
  headers?: Record<string, string>;
  /** Defaults to once. */
  times?: number;
}

type Hook = (request: LoggedRequest) => unknown;

/** The log of API requests, and the place where tests make them fail or wait. */
export class Traffic {
  readonly log: LoggedRequest[] = [];
  private readonly faults = new Set<Fault & { matcher: RequestMatcher; times: number }>();
  private readonly hooks = new Set<Hook>();
  private readonly budgets: Budgets;

  constructor(budgets: Budgets) {
    this.budgets = budgets;
  }

  /** Makes matching requests fail. Returns a function that lifts the fault. */
  fail(matcher: RequestMatcher, fault: Fault = {}): () => void {
    const armed = { ...fault, matcher, times: fault.times ?? 1 };
    this.faults.add(armed);
    return () => this.faults.delete(armed);
  }

  /** Awaits `hook` just before each matching request takes effect, which is how a test stages a race. */
  before(matcher: RequestMatcher, hook: Hook): () => void {
    const guarded: Hook = (request) => matches(matcher, request) && hook(request);
    this.hooks.add(guarded);
    return () => this.hooks.delete(guarded);
  }

  /** Runs one request. `prepare` describes it in `entry`, so that faults and hooks can match on that. */
  async pass<T extends { caller: Caller }>(
    entry: LoggedRequest,
    steps: { prepare: () => T; perform: (prepared: T) => Promise<Reply> },
  ) {
    this.log.push(entry);
    let fault: Fault | undefined;
    let reply: Reply = {};
    let limits: Reply["headers"];
    try {
      const prepared = steps.prepare();
      const { allowed, headers } = this.budgets.spend(prepared.caller, entry.fields ? "graphql" : "core");
      limits = headers;
      for (const hook of [...this.hooks]) await hook(entry);
      fault = this.takeFault(entry);
      if (!allowed) reply = rateLimited(entry);
      else if (!fault || fault.when === "after") reply = await steps.perform(prepared);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      reply = errorReply(error);
    }
    if (fault) {
      const error = new HttpError(fault.status ?? 502, fault.message ?? "Server Error");
      reply = { ...errorReply(error), headers: fault.headers };
    }
    entry.status = reply.status ?? 200;
    return { ...reply, headers: { ...limits, ...reply.headers } };
  }

  private takeFault(entry: LoggedRequest): Fault | undefined {
    const fault = [...this.faults].find(({ matcher }) => matches(matcher, entry));
    if (fault && --fault.times <= 0) this.faults.delete(fault);
    return fault;
  }
}

function rateLimited({ fields }: LoggedRequest): Reply {
  if (!fields) return errorReply(new HttpError(403, "API rate limit exceeded for installation."));
  return { body: { errors: [{ type: "RATE_LIMIT", message: "API rate limit already exceeded for installation." }] } };
}

function matches(matcher: RequestMatcher, request: LoggedRequest): boolean {
  if (typeof matcher === "function") return matcher(request);
  return request.operation === matcher || (request.fields?.includes(matcher) ?? false);
}

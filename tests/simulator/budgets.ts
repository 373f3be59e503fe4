import type { Caller, TokenKind } from "./model.ts";
import type { World } from "./world.ts";

const HOUR = 3_600_000;

export type Resource = "core" | "graphql";

interface Window {
  used: number;
  resetAt: number;
}

/** The primary rate limits. REST and GraphQL are counted apart, and a query counts as one point. */
export class Budgets {
  /** Requests an hour: for all the jobs of a repository, for an installation, for a person, for the App itself. */
  readonly limits: Record<TokenKind, number> = { job: 1000, installation: 5000, user: 5000, app: 5000 };
  private readonly world: World;
  private readonly windows = new Map<string, Window>();
  private readonly drained = new Map<string, Window>();

  constructor(world: World) {
    this.world = world;
  }

  /** As if something else had used up all but `remaining` of the hour that ends in `resetsInMs`. */
  drain(kind: TokenKind, { resetsInMs, remaining = 0, resource }: Drain): void {
    for (const each of resource ? [resource] : ["core", "graphql"]) {
      const window = { used: this.limits[kind] - remaining, resetAt: this.world.now() + resetsInMs };
      this.drained.set(`${kind} ${each}`, window);
    }
  }

  /** Counts one request, unless the budget is spent. */
  spend(caller: Caller, resource: Resource): { allowed: boolean; headers: Record<string, string> } {
    const { kind } = caller;
    const now = this.world.now();
    const key = `${kind} ${resource} ${this.holderOf(caller)}`;
    const open = [this.drained.get(`${kind} ${resource}`), this.windows.get(key)].find(
      (each) => each && each.resetAt > now,
    );
    const window = open ?? { used: 0, resetAt: now + HOUR };
    this.windows.set(key, window);
    const limit = this.limits[kind];
    const allowed = window.used < limit;
    if (allowed) window.used++;
    const headers = {
      "x-ratelimit-limit": `${limit}`,
      "x-ratelimit-remaining": `${Math.max(0, limit - window.used)}`,
      "x-ratelimit-used": `${window.used}`,
      "x-ratelimit-reset": `${Math.ceil(window.resetAt / 1000)}`,
      "x-ratelimit-resource": resource,
    };
    return { allowed, headers };
  }

  private holderOf({ kind, user, installation, reaches }: Caller): number | undefined {
    return kind === "job" ? this.world.repos.find(reaches)?.id : (installation ?? user).id;
  }
}

interface Drain {
  resetsInMs: number;
  remaining?: number;
  /** Defaults to both. */
  resource?: Resource;
}

import { allows } from "../auth.ts";
import type { Caller, Permission, Repo } from "../model.ts";

/** An entry in a response's `errors`. GitHub gives some a `type`, and others only a message. */
export class QueryError extends Error {
  readonly type: string | undefined;

  constructor(type: string | undefined, message: string) {
    super(message);
    this.type = type;
  }
}

export function demandAll(caller: Caller, repo: Repo, ...permissions: Permission[]): void {
  if (permissions.every((permission) => allows(caller, repo, permission))) return;
  throw new QueryError("FORBIDDEN", "Resource not accessible by integration");
}

export function resolved<T>(value: T | undefined, description: string): T {
  if (value === undefined) throw new QueryError("NOT_FOUND", `Could not resolve to ${description}.`);
  return value;
}

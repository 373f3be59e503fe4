import { Octokit } from "@octokit/rest";

/** Drops work that cannot change what a seed does. It patches globals, so it is for a process that only simulates. */
export function takeShortcuts(): void {
  // Time is virtual, so no request can take too long.
  const never = new AbortController().signal;
  AbortSignal.timeout = () => never;
  // It works out every request a second time, for a log that the client has switched off.
  Octokit.plugins = Octokit.plugins.filter(({ name }) => name !== "requestLog");
  globalThis.structuredClone = copy;
}

/** The state is JSON, and the records hold nothing else but sets of strings. */
function copy<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copy) as T;
  if (value instanceof Set) return new Set(value) as T;
  const same = { ...value };
  for (const key in same) if (typeof same[key] === "object") same[key] = copy(same[key]);
  return same;
}

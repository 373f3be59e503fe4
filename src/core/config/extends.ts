/** What `_extends` names. Null parts are those of the file that names it. */
export interface BaseReference {
  owner: string | null;
  repo: string;
  path: string | null;
}

export type Values = Record<string, unknown>;

/** Probot's syntax: `[owner/]repo[:path]`. */
const REFERENCE = /^(?:([a-z\d][\w-]*)\/)?([\w.-]+)(?::([\w./-]+\.ya?ml))?$/i;

export function parseReference(value: unknown): BaseReference | null {
  const [, owner = null, repo, path = null] = (typeof value === "string" && REFERENCE.exec(value)) || [];
  if (!repo) return null;
  // These become parts of a URL, where dots would lead somewhere else.
  const parts = [repo, ...(path?.split("/") ?? [])];
  return parts.some((part) => /^\.{0,2}$/.test(part)) ? null : { owner, repo, path };
}

export function isValues(value: unknown): value is Values {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Maps are merged key by key. Anything else in `own`, a list included, replaces what `base` has. */
export function withDefaults(own: Values, base: Values): Values {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(own)) {
    const inherited = merged.get(key);
    merged.set(key, isValues(value) && isValues(inherited) ? withDefaults(value, inherited) : value);
  }
  return Object.fromEntries(merged);
}

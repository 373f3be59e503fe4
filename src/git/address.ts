import { posix } from "node:path";

const SCP_LIKE = /^(?:[^@/:]+@)?([\w.-]+):(?!\/\/|:)(.*)$/;
const SCHEMES = ["https:", "http:", "ssh:", "git:", "git+ssh:", "ssh+git:"];

/**
 * The http(s) address, without credentials, of what git calls a URL. Null for a local path or a remote helper.
 * One that starts with ./ or ../ is relative to `parent`. An ssh or git address of `home`'s host is given its origin.
 */
export function webAddress(written: string, parent: string | null = null, home: string | null = null): string | null {
  if (/^\.\.?\//.test(written)) {
    return parent && withPath(new URL(parent).origin, posix.join(new URL(parent).pathname, written));
  }
  const url = URL.parse(written.replace(SCP_LIKE, "ssh://$1/$2"));
  if (!url?.hostname || !SCHEMES.includes(url.protocol)) return null;
  const own = home === null ? null : new URL(home);
  const isWeb = url.protocol.startsWith("http");
  if (url.hostname.toLowerCase() === own?.hostname && !(isWeb && url.port)) return withPath(own.origin, url.pathname);
  return withPath(isWeb ? url.origin : `https://${url.hostname}`, url.pathname);
}

function withPath(origin: string, path: string): string | null {
  return URL.parse(origin + posix.join("/", path).replace(/\/$/, ""))?.href ?? null;
}

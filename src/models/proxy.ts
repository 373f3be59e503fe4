import type { ModelSettings } from "../core/config/models.ts";
import { ModelError, nameOf } from "./errors.ts";

export type Variables = Readonly<Record<string, string | undefined>>;

/** Node's own `fetch`, unless the environment names a proxy for the model's address. */
export async function fetchFor(model: ModelSettings, env: Variables): Promise<typeof fetch> {
  const target = new URL(model.baseUrl);
  const name = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const read = (variable: string): string => (env[variable.toLowerCase()] || env[variable] || "").trim();
  const address = read(name);
  if (!address || isExempt(target, read("NO_PROXY"))) return (url, init) => fetch(url, init);
  const proxy = URL.parse(address.includes("://") ? address : `http://${address}`);
  if (!proxy || !/^https?:$/.test(proxy.protocol)) {
    // The value is not shown, since it may hold a password.
    const fix = `Correct it, or add ${target.hostname} to NO_PROXY.`;
    throw new ModelError("setup", `${nameOf(model)} cannot be reached: ${name} is no http or https address. ${fix}`);
  }
  return (await import("./proxy-fetch.ts")).fetchThrough(proxy);
}

/** An entry is `*`, or a host that stands for its subdomains too, with or without a port. */
function isExempt({ hostname, port, protocol }: URL, list: string): boolean {
  const host = `.${hostname}`;
  const names = [host, `${host}:${port || (protocol === "https:" ? 443 : 80)}`, host.replace(/[[\]]/g, "")];
  return list
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => entry === "*" || (entry && names.some((name) => name.endsWith(entry.replace(/^\*?\.?/, ".")))));
}

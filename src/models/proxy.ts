import { BlockList, isIP } from "node:net";
import { ModelError } from "./errors.ts";

export type Variables = Readonly<Record<string, string | undefined>>;

/** Node's own `fetch`, unless the environment names a proxy for the address. */
export async function fetchFor(url: string, env: Variables, whose: string): Promise<typeof fetch> {
  const target = new URL(url);
  const read = (variable: string): string => (env[variable.toLowerCase()] || env[variable] || "").trim();
  const own = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  // Desktops often keep a SOCKS proxy in ALL_PROXY for other programs.
  const name = read(own) || /^socks/i.test(read("ALL_PROXY")) ? own : "ALL_PROXY";
  // The agents throw on a password with a bare percent sign.
  const address = read(name).replace(/%(?![\da-f]{2})/gi, "%25");
  if (!address || isExempt(target, read("NO_PROXY"))) return (input, init) => fetch(input, init);
  const proxy = URL.parse(address.includes("://") ? address : `http://${address}`);
  if (!proxy || !/^https?:$/.test(proxy.protocol)) {
    // The value is not shown, since it may hold a password.
    const fix = `Correct it, or add ${target.hostname} to NO_PROXY.`;
    throw new ModelError("setup", `${whose} cannot be reached: ${name} is no http or https address. ${fix}`);
  }
  return (await import("./proxy-fetch.ts")).fetchThrough(proxy);
}

/** An entry is `*`, a range of addresses, or a host that stands for its subdomains too, with or without a port. */
function isExempt({ hostname, port, protocol }: URL, list: string): boolean {
  const host = `.${hostname}`;
  const names = [host, `${host}:${port || (protocol === "https:" ? 443 : 80)}`, host.replace(/[[\]]/g, "")];
  const isNamed = (entry: string): boolean => names.some((name) => name.endsWith(entry.replace(/^\*?\.?/, ".")));
  const entries = list
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  return entries.some((entry) => entry === "*" || isNamed(entry) || isInRange(hostname.replace(/[[\]]/g, ""), entry));
}

function isInRange(address: string, entry: string): boolean {
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  const version = isIP(network);
  if (!version || isIP(address) !== version || Number(bits) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const range = new BlockList();
  range.addSubnet(network, Number(bits), family);
  return range.check(address, family);
}

import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { Readable } from "node:stream";
import { checkServerIdentity } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { ProxyRefusal } from "./errors.ts";

/**
 * As much of `fetch` as the SDKs use. Node 20's own cannot take a proxy, Node 24's takes one only for the whole
 * process, and undici is a quarter of a megabyte. The action has these two agents already.
 */
export function fetchThrough(proxy: URL): typeof fetch {
  return async (url, init) => {
    const isSecure = String(url).startsWith("https:");
    const host = urlToHttpOptions(new URL(String(url))).hostname ?? "";
    const body = String(init?.body ?? "");
    const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = (isSecure ? httpsRequest : httpRequest)(String(url), {
        agent: isSecure ? new HttpsProxyAgent(proxy) : new HttpProxyAgent(proxy),
        // The agent would check the certificate of a bare IP address against "localhost".
        checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
        method: init?.method,
        headers: { ...Object.fromEntries(new Headers(init?.headers)), "content-length": Buffer.byteLength(body) },
        signal: init?.signal ?? undefined,
      });
      // A request that is still waiting for its tunnel does not end by itself.
      init?.signal?.addEventListener("abort", () => reject(init.signal?.reason));
      request.on("error", (cause) => reject(new Error(`through the proxy ${proxy.host}`, { cause })));
      // The agent passes a refusal on as if the endpoint had made it.
      request.on("proxyConnect", ({ statusCode }) => {
        if (statusCode !== 200) reject(new ProxyRefusal(proxy.host, statusCode));
      });
      request.on("response", resolve).end(body);
    });
    const headers = Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, String(value)]);
    return new Response(Readable.toWeb(incoming) as ReadableStream, { status: incoming.statusCode ?? 502, headers });
  };
}

import type { Duplex } from "node:stream";
import type { ConnectOverCDPTransport } from "playwright-core";

/** Well above the largest screenshot. */
const MAX_MESSAGE_BYTES = 64_000_000;

/** The DevTools protocol as Chromium speaks it on a pipe: JSON messages, each ended by a zero byte. */
export function pipeTransport(toBrowser: Duplex, fromBrowser: Duplex): ConnectOverCDPTransport {
  const transport: ConnectOverCDPTransport = {
    send: (message) => void toBrowser.write(`${JSON.stringify(message)}\0`),
    close() {
      toBrowser.destroy();
      fromBrowser.destroy();
    },
  };
  let pending: Buffer[] = [];
  let pendingBytes = 0;

  function receive(chunk: Buffer): void {
    let rest = chunk;
    for (let end = rest.indexOf(0); end >= 0; end = rest.indexOf(0)) {
      const text = Buffer.concat([...pending, rest.subarray(0, end)]).toString();
      [pending, pendingBytes, rest] = [[], 0, rest.subarray(end + 1)];
      // Playwright expects what one message resolves to have run before the next arrives.
      setImmediate(deliver, text);
    }
    pending.push(rest);
    pendingBytes += rest.length;
    if (pendingBytes > MAX_MESSAGE_BYTES) transport.close();
  }

  function deliver(text: string): void {
    try {
      transport.onmessage?.(JSON.parse(text));
    } catch {
      transport.close();
    }
  }

  fromBrowser.on("data", receive);
  fromBrowser.on("close", () => setImmediate(() => transport.onclose?.("The browser closed.")));
  return transport;
}

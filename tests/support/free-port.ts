import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

/** A port on loopback that was ours a moment ago, for a program that cannot pick its own. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

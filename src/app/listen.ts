import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { BadInput } from "../core/bad-input.ts";
import type { Address } from "./settings.ts";

/** Resolves to the port that was taken, which differs from the one asked for when that is 0. */
export async function listen(server: Server, { host, port }: Address): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new BadInput(
      code === "EADDRINUSE"
        ? `Port ${port} is in use on ${host}. Stop what is using it, or set PORT to another.`
        : `Cannot listen on port ${port} of ${host} (${code}). Check HOST and PORT.`,
    );
  }
  return (server.address() as AddressInfo).port;
}

export function urlOf({ host, port }: Address): string {
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

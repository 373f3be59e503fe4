import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { BadInput } from "../core/bad-input.ts";
import { HttpError, send } from "./http.ts";
import { Reader } from "./reader.ts";
import { answer, exchangeUnder, type Visitor } from "./routes.ts";
import type { Source } from "./source.ts";

export interface LoopbackOptions {
  name: string;
  source: Source;
  /** Zero takes any free one. */
  port: number;
}

export interface RunningDashboard {
  url: string;
  server: Server;
  stop(): void;
}

/** Any web site can point a name of its own at 127.0.0.1, and only the Host header gives that away. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/** One repository, with no sign-in, for whoever is on this machine. */
export async function serveOnLoopback({ name, source, port }: LoopbackOptions): Promise<RunningDashboard> {
  const reader = new Reader(source);
  const visitor: Visitor = {
    session: async () => ({ user: null, repositories: [name] }),
    async open(repository) {
      if (repository !== name) throw new HttpError(404, `This dashboard shows only ${name}.`);
      return reader;
    },
  };
  const server = createServer((request, response) => {
    const exchange = LOOPBACK_HOST.test(request.headers.host ?? "") && exchangeUnder("/", request, response);
    if (exchange) answer(exchange, visitor);
    else send(response, 403, "text/plain", "Open the dashboard at 127.0.0.1 or localhost.\n");
  });
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (error) {
    throw new BadInput(`Cannot listen on port ${port} (${(error as NodeJS.ErrnoException).code}). Try another --port.`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    server,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}

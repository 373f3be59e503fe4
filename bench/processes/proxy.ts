// Hands deliveries in turn to the replicas named as arguments, and times them. A GET answers with the timings.
import { Agent, createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

export interface Timing {
  ms: number;
  /** 0 where no answer came. */
  status: number;
}

const replicas = process.argv.slice(2);
// With a timeout, the agent drops an idle connection before the replica does.
const agent = new Agent({ keepAlive: true, timeout: 60_000 });
const timings: Timing[] = [];
let turn = 0;

const server = createServer({ keepAliveTimeout: 0 }, async (incoming, response) => {
  const { method, headers, url } = incoming;
  if (method === "GET") return void response.end(JSON.stringify(timings));
  // Read whole before the clock starts, so that a busy sender is not in the figure.
  const body = await buffer(incoming);
  const started = performance.now();
  const status = await new Promise<number>((resolve) => {
    request(`${replicas[turn++ % replicas.length]}${url}`, { method, headers, agent }, (answer) =>
      answer.resume().on("end", () => resolve(answer.statusCode ?? 0)),
    )
      .on("error", () => resolve(0))
      .end(body);
  });
  timings.push({ ms: performance.now() - started, status });
  response.writeHead(status || 502).end();
}).listen(0, "127.0.0.1", () => {
  console.log(JSON.stringify({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }));
});

import type { ChildProcess } from "node:child_process";
import { connect, type LookupFunction, Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { awaitLock } from "../lock.ts";

// A socket belongs to the network that it was made in, whoever holds it. So the ports are opened inside the sandbox and
// handed out to us, and the sandbox needs no route, no mount and no process that a command could end.

/** Source text, because it runs in the sandbox. A machine may have no IPv6. */
const OPENER = `
const open = (port, host) => new Promise((done, fail) => {
  const server = require("node:net").createServer().on("error", host === "::1" ? done : fail);
  server.listen(port, host, () => process.send(port, server, done));
});
process.once("message", () => process.exit());
(async () => {
  for (const port of process.argv.slice(1)) for (const host of ["127.0.0.1", "::1"]) await open(Number(port), host);
  process.send("open");
})();`;

/** What a command sent just before it ended is still on its way. */
const LAST_WORDS_MS = 1000;

const LOOPBACK: LookupFunction = (_, __, found) =>
  found(null, [
    { address: "127.0.0.1", family: 4 },
    { address: "::1", family: 6 },
  ]);

/** Goes before a command, in the sandbox. The command gets neither the channel nor word of it. */
export function openerFor(ports: readonly number[], bash: string): string[] {
  const script = `NODE_OPTIONS= "$1" -e "$2" ${ports.join(" ")} || exit
shift 2; exec {NODE_CHANNEL_FD}>&-; unset "\${!NODE_CHANNEL_@}"; exec "$@"`;
  return [bash, "--norc", "-c", script, "sdlc", process.execPath, OPENER];
}

/** Joins the ports that `child` opens to the same ones of this machine, until it ends. `note` gets a line for its output. */
export function forwardPorts(child: ChildProcess, ports: readonly number[], note: (line: string) => void): void {
  const servers: Server[] = [];
  const sockets = new Set<Socket>();
  const silent = new Set<number>();

  function forward(inner: Socket, port: number): void {
    const outer = connect({ port, host: "localhost", lookup: LOOPBACK, autoSelectFamily: true, noDelay: true });
    for (const [from, to] of [[inner, outer] as const, [outer, inner] as const]) {
      from.allowHalfOpen = true;
      sockets.add(from);
      from.on("error", () => to.destroy()).on("close", () => sockets.delete(from));
      from.setNoDelay().pipe(to);
    }
    outer.on("error", ({ code }: NodeJS.ErrnoException) => {
      if (code !== "ECONNREFUSED" || silent.has(port)) return;
      silent.add(port);
      note(`[Nothing answers on port ${port}, of sandbox.ports. Start the service, or add it to this job's services.]`);
    });
  }

  child.on("message", (message, handle) => {
    if (message === "open") child.send("go", () => {});
    if (!(handle instanceof Server)) return;
    const port = ports.find((named) => named === message);
    servers.push(handle.unref());
    handle.on("error", () => {}).on("connection", (inner) => (port ? forward(inner, port) : inner.destroy()));
  });
  function closeAll(): void {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  }
  child.on("close", () => setTimeout(closeAll, LAST_WORDS_MS).unref());
}

interface Turn {
  users: number;
  taken: Promise<() => void>;
}
/** By the signal of a job, which all of its trees share. */
const turns = new WeakMap<AbortSignal, Turn>();

/**
 * The jobs of one machine take turns at a service, so that none meets the data of another's running tests.
 * A job does not wait for itself: its app may hold the turn while its reviewer runs a command.
 */
export async function takeTurn(ports: readonly number[], job: AbortSignal): Promise<() => void> {
  const turn = turns.get(job) ?? { users: 0, taken: lockAll(ports, job) };
  turns.set(job, turn);
  turn.users++;
  const release = await turn.taken;
  return () => {
    if (--turn.users > 0) return;
    turns.delete(job);
    release();
  };
}

/** In rising order, so that no two jobs wait for each other. A job that is ending gets none, and runs nothing. */
async function lockAll(ports: readonly number[], signal: AbortSignal): Promise<() => void> {
  const held: (() => void)[] = [];
  const release = (): void => {
    for (const unlock of held) unlock();
  };
  try {
    for (const port of ports) {
      held.push(await awaitLock(join(tmpdir(), `sdlc-service-${process.getuid?.()}-${port}.lock`), signal));
    }
  } catch (error) {
    if (signal.aborted) return release;
    release();
    throw error;
  }
  return release;
}

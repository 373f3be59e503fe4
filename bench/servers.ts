import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import { appEnvironment, ROOT } from "../tests/support/installation.ts";

const PROBE = new URL("processes/probe.mjs", import.meta.url).href;
const START_MS = 30_000;
const QUIET_MS = 100;
const MAX_LOOKS = 1200;
const ERROR_LEVEL = 50;

export interface Usage {
  cpuMs: number;
  peakMb: number;
  /** Calls of `fetch`: so far, and still unanswered. */
  fetches: number;
  inFlight: number;
}

/** A server in a process of its own. */
export interface Server {
  url: string;
  usage(): Promise<Usage>;
  stop(): Promise<unknown>;
}

/** The arguments of `node` that start the built App, as the image does. */
export const SERVE = ["--max-semi-space-size=16", join(ROOT, "dist/cli.js"), "serve"];

export function program(name: "bare-probot" | "proxy", ...args: string[]): string[] {
  return [join(import.meta.dirname, `processes/${name}.ts`), ...args];
}

export type Start = (args: string[], env?: NodeJS.ProcessEnv) => Promise<Server>;

/** Every server that `use` starts has the App's credentials, and is stopped afterwards. */
export async function withServers<T>(github: FakeGitHub, use: (start: Start) => Promise<T>): Promise<T> {
  const servers: Server[] = [];
  try {
    return await use(async (args, env) => {
      const server = await startServer(args, appEnvironment(github, { LOG_LEVEL: "info", ...env }), github.directory);
      servers.push(server);
      return server;
    });
  } finally {
    github.webhooks.url = undefined;
    await Promise.all(servers.map((server) => server.stop()));
  }
}

/** The program prints JSON lines, and its `url` in the first. */
async function startServer(args: string[], env: NodeJS.ProcessEnv, cwd: string): Promise<Server> {
  const child = spawn(process.execPath, ["--import", PROBE, ...args], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  const exited = once(child, "exit");
  const orExit = async <T>(event: Promise<T[]>): Promise<T> => {
    const [value] = await Promise.race([event, exited.then(() => [])]);
    if (value === undefined) throw new Error(`${args.join(" ")} has exited.`);
    return value;
  };
  const lines = createInterface(child.stdout as Readable);
  lines.on("line", (line) => JSON.parse(line).level >= ERROR_LEVEL && console.error(line));
  const first = await orExit<string>(once(lines, "line", { signal: AbortSignal.timeout(START_MS) }));
  return {
    url: JSON.parse(first).url,
    usage() {
      child.send("usage", () => {});
      return orExit<Usage>(once(child, "message"));
    },
    stop() {
      child.kill("SIGKILL");
      return exited;
    },
  };
}

/** Resolves once the server has gone a moment with no request and next to no work. */
export async function quiet(server: Server): Promise<void> {
  let before = await server.usage();
  for (let look = 0; look < MAX_LOOKS; look++) {
    await sleep(QUIET_MS);
    const now = await server.usage();
    if (now.inFlight === 0 && now.fetches === before.fetches && now.cpuMs - before.cpuMs < QUIET_MS / 20) return;
    before = now;
  }
  throw new Error("The server does not come to rest.");
}

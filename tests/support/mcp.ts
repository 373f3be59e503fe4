import { spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";

const EVERYTHING = realpathSync(
  join(import.meta.dirname, "../../node_modules/@modelcontextprotocol/server-everything/dist/index.js"),
);

/** The settings that start the real reference server. Tests call only those of its tools that reach nothing outside. */
export const OVER_STDIO = { command: process.execPath, args: [EVERYTHING, "stdio"] };

/** By itself it would listen on every interface, and not say on which free port. */
const ON_LOOPBACK = `import { Server } from "node:net";
const { listen } = Server.prototype;
Server.prototype.listen = function () { return listen.call(this, 0, "127.0.0.1", () => process.send(this.address().port)); };`;

/** Starts the same server over HTTP, and gives its port. */
export async function startEverything(): Promise<number> {
  const preload = `--import=data:text/javascript,${encodeURIComponent(ON_LOOPBACK)}`;
  const child = spawn(process.execPath, [preload, EVERYTHING, "streamableHttp"], {
    env: {},
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  return (await once(child, "message"))[0];
}

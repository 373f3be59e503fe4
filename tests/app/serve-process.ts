import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { tempFolder } from "../support/git.ts";
import { ROOT } from "../support/installation.ts";

export const eventually = <T>(check: () => T) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** The built `sdlc serve`, with only the given variables. */
export function startServe(env: NodeJS.ProcessEnv, cwd = tempFolder()) {
  const args = ["--import", join(ROOT, "tests/support/loopback-only.ts"), join(ROOT, "dist/cli.js"), "serve"];
  const child = spawn(process.execPath, args, { cwd, env });
  const closed = once(child, "close").then(([code]) => code);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await closed;
  });
  const printed = (pattern: RegExp) =>
    eventually(() => {
      const match = pattern.exec(output.stdout);
      if (!match) throw new Error(`No ${pattern} in:\n${output.stdout}${output.stderr}`);
      return match[1];
    });
  return {
    output,
    closed,
    printed,
    listening: () => printed(/"url":"([^"]+)".*"msg":"listening"/),
    logs: () =>
      output.stdout
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
    terminate() {
      child.kill("SIGTERM");
      return closed;
    },
  };
}

/** Resolves to the server's `host:port`. */
export async function loopbackServer(handler?: RequestListener) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `127.0.0.1:${server.address().port}`;
}

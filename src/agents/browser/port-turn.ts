import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 250;

/**
 * Jobs that share the machine's network take turns at the app's port: otherwise one reviewer could be shown
 * the commit that another has started. Resolves to the function that ends the turn.
 */
export async function awaitPort(folder: string, port: string, signal: AbortSignal): Promise<() => void> {
  const lock = join(folder, `sdlc-port-${process.getuid?.()}-${port}.lock`);
  const release = (): void => rmSync(lock, { force: true });
  for (;;) {
    try {
      writeFileSync(lock, String(process.pid), { flag: "wx" });
      return release;
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
    if (isAbandoned(lock)) release();
    else await sleep(POLL_MS, null, { signal });
  }
}

function isAbandoned(lock: string): boolean {
  try {
    const holder = Number(readFileSync(lock, "utf8"));
    if (holder > 0) process.kill(holder, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

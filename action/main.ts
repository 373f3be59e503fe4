import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { log } from "./runner.ts";
import { work } from "./work.ts";

// A cancelled run gets about ten seconds between the first signal and the kill: enough to upload the work so far.
const cancellation = new AbortController();
for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => cancellation.abort());

try {
  await work({ env: process.env, actionDir: dirname(fileURLToPath(import.meta.url)), signal: cancellation.signal });
} catch (error) {
  log(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
}

// Loaded into each process that a benchmark starts. Not TypeScript, since stripping types would add to its memory.
import { existsSync, readFileSync } from "node:fs";

const STATUS = "/proc/self/status";
const realFetch = globalThis.fetch;
let fetches = 0;
let inFlight = 0;

globalThis.fetch = async (input, init) => {
  const { hostname } = new URL(input instanceof Request ? input.url : input);
  fetches++;
  if (hostname !== "127.0.0.1") throw new Error(`Benchmarks stay on loopback, but asked for ${hostname}.`);
  inFlight++;
  try {
    return await realFetch(input, init);
  } finally {
    inFlight--;
  }
};

/** On Linux, maxRSS starts at the size of the parent that forked this process. */
function peakKilobytes() {
  if (!existsSync(STATUS)) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1]);
}

process.on("message", () => {
  const { user, system } = process.cpuUsage();
  process.send({ cpuMs: (user + system) / 1000, peakMb: (peakKilobytes() * 1024) / 1e6, fetches, inFlight });
});
process.on("disconnect", () => process.exit(1));

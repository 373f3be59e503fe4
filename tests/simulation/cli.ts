import { parseArgs } from "node:util";
import { simulateMany } from "./simulate.ts";

const text = { type: "string" } as const;
const { values } = parseArgs({ options: { seeds: text, from: text, seed: text } });
const replay = values.seed !== undefined;
const [from, seeds] = (replay ? [values.seed, 1] : [values.from ?? 1, values.seeds ?? 10_000]).map(Number);
if (!Number.isSafeInteger(from) || !Number.isSafeInteger(seeds) || seeds < 1) {
  console.error("Usage: npm run simulate -- [--seeds 10000] [--from 1] | --seed N");
  process.exit(2);
}

const all = Array.from({ length: seeds }, (_, index) => from + index);
const { violations, counts } = await simulateMany(all, replay ? { trace: console.log } : {});

for (const what of Object.keys(counts).sort()) console.log(`${String(counts[what]).padStart(9)}  ${what}`);
for (const violation of violations) console.log(violation);
const { user, system } = process.cpuUsage();
console.log(
  `${counts["seeds failed"] ?? 0} of ${seeds} seeds failed, in ${Math.round((user + system) / 1e6)} CPU-seconds.`,
);
if (violations.length > 0) {
  if (!replay) console.log("Replay one with: npm run simulate -- --seed N");
  process.exitCode = 1;
}

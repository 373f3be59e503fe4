// `npm run bench -- [--write] [--breakdown] [--pipelines <count>] [<benchmark>...]`. Methods: docs/benchmarks.md.
import "../tests/support/loopback-only.ts";
import { parseArgs } from "node:util";
import { report, writeReport } from "./report.ts";
import type { Row } from "./row.ts";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    write: { type: "boolean", default: false },
    breakdown: { type: "boolean", default: false },
    pipelines: { type: "string", default: "200" },
  },
});
const pipelines = Number(flags.pipelines);

/** Loaded one by one, so that the worker is timed before this process has grown. */
const BENCHMARKS: Record<string, () => Promise<Row[]>> = {
  worker: async () => (await import("./worker.ts")).measure(),
  jobs: async () => (await import("./jobs.ts")).measure(),
  requests: async () => (await import("./requests.ts")).measure(flags),
  webhooks: async () => (await import("./webhooks.ts")).measure(),
  scale: async () => (await import("./scale.ts")).measure(),
  size: async () => (await import("./size.ts")).measure(),
  load: async () => (await import("./load.ts")).measure(pipelines),
};

function quit(message: string): never {
  console.error(message);
  process.exit(2);
}

const names = Object.keys(BENCHMARKS);
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) quit(`There is no benchmark ${unknown}. Use any of ${names.join(", ")}.`);
if (!Number.isInteger(pipelines) || pipelines < 1) quit("--pipelines must be a whole number above 0.");
if (flags.write && positionals.length > 0) quit("--write replaces the whole table, so name no benchmark with it.");

const rows: Row[] = [];
for (const [name, measure] of Object.entries(BENCHMARKS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  const started = performance.now();
  rows.push(...(await measure()));
  console.error(`${name} took ${Math.round((performance.now() - started) / 1000)} s`);
}
const text = report(rows);
console.log(`\n${text}`);
if (flags.write) writeReport(text);

// Writes schemas/ from the zod definitions, and the table of holds into the architecture page.
// With --check it only compares, and fails if a file is out of date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { configSchema } from "../src/core/config/schema.ts";
import { resultSchema } from "../src/core/jobs/result.ts";
import { stateSchema } from "../src/core/pipeline/state.ts";
import { withHoldTable } from "./hold-table.ts";

const root = join(import.meta.dirname, "..");
const schemas = { config: configSchema, result: resultSchema, state: stateSchema };

const files = new Map<string, string>();
for (const [name, schema] of Object.entries(schemas)) {
  const json = z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  files.set(`schemas/${name}.schema.json`, `${JSON.stringify({ title: `sdlc-bot ${name}`, ...json }, null, 2)}\n`);
}
const page = "docs/architecture.md";
files.set(page, withHoldTable(readFileSync(join(root, page), "utf8")));

for (const [name, text] of files) {
  const path = join(root, name);
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${name} is out of date. Run: npm run schemas`);
    process.exitCode = 1;
  }
}

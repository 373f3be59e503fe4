// Writes schemas/ from the zod definitions. With --check it only compares, and fails if a file is out of date.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { configSchema } from "../src/core/config/schema.ts";
import { resultSchema } from "../src/core/jobs/result.ts";
import { stateSchema } from "../src/core/pipeline/state.ts";

const folder = join(import.meta.dirname, "../schemas");
const schemas = { config: configSchema, result: resultSchema, state: stateSchema };

mkdirSync(folder, { recursive: true });
for (const [name, schema] of Object.entries(schemas)) {
  const path = join(folder, `${name}.schema.json`);
  const json = z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  const text = `${JSON.stringify({ title: `sdlc-bot ${name}`, ...json }, null, 2)}\n`;
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`schemas/${name}.schema.json is out of date. Run: npm run schemas`);
    process.exitCode = 1;
  }
}

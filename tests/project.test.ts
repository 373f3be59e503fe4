import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { importProblems } from "../scripts/check-imports.ts";
import { ROOT } from "./support/installation.ts";

test.for([
  ["core/a.ts", 'import { z } from "zod";\nimport { b } from "./b.ts";', 0],
  ["core/a.ts", 'import { readFile } from "node:fs";', 1],
  ["core/pipeline/a.ts", 'import type { Host } from "../../control/host.ts";', 1],
  ["core/a.ts", "const now = Date.now();", 1],
  ["control/a.ts", 'await import("../worker/run-job.ts");', 1],
  ["newcomer/a.ts", "", 1],
])("the import rule on %s with %j", ([file, source, problems]) => {
  expect(importProblems(file, source)).toHaveLength(problems);
});

test("the App is private and cannot change workflows or administer anything", () => {
  const manifest = parse(readFileSync(join(ROOT, "app.yml"), "utf8"));
  expect(manifest.public).toBe(false);
  expect(Object.keys(manifest.default_permissions)).toEqual([
    "actions",
    "checks",
    "contents",
    "issues",
    "metadata",
    "pull_requests",
  ]);
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { importCircles, importProblems } from "../scripts/check-imports.ts";
import { ROOT } from "./support/installation.ts";

test.for([
  ["core/a.ts", 'import { z } from "zod";\nimport { b } from "./b.ts";', 0],
  ["core/a.ts", 'import { readFile } from "node:fs";', 1],
  ["core/pipeline/a.ts", 'import type { Host } from "../../control/host.ts";', 1],
  ["core/a.ts", "const now = Date.now();", 1],
  ["control/a.ts", 'await import("../worker/run-job.ts");', 1],
  ["newcomer/a.ts", "", 1],
  ["cli/a.ts", 'await import("../../demo/local.ts");', 1],
  ["dashboard/a.ts", 'import { a } from "../cli/run.ts";', 1],
  ["workspace/a.ts", 'import type { Order } from "../core/jobs/order.ts";', 1],
  ["proof/a.ts", 'import { a } from "../models/wire.ts";', 1],
])("the import rule on %s with %j", ([file, source, problems]) => {
  expect(importProblems(file, source)).toHaveLength(problems);
});

test("a circle is refused among files, and among folders whose files make none", () => {
  const importing = (path) => `import type { A } from "${path}";`;
  expect(importCircles({ "core/a.ts": importing("./b.ts"), "core/b.ts": importing("./c.ts") })).toEqual([]);
  expect(importCircles({ "core/a.ts": importing("./b.ts"), "core/b.ts": importing("./a.ts") })).toEqual([
    "circle: core/a.ts -> core/b.ts -> core/a.ts",
  ]);
  expect(importCircles({ "core/x/a.ts": importing("../y/b.ts"), "core/y/c.ts": importing("../x/d.ts") })).toEqual([
    "circle: core/x -> core/y -> core/x",
  ]);
});

test("the App is private and cannot change workflows or administer anything", () => {
  const manifest = parse(readFileSync(join(ROOT, "app.yml"), "utf8"));
  expect(manifest.public).toBe(false);
  expect(Object.keys(manifest.default_permissions)).toEqual([
    "actions",
    "checks",
    "contents",
    "issues",
    "merge_queues",
    "metadata",
    "pull_requests",
    "statuses",
  ]);
});

import * as fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { readResult } from "../../src/control/read-result.ts";
import { MAX_CHANGED_FILES, MAX_RESULT_BYTES, resultSchema } from "../../src/core/jobs/result.ts";
import { unpack } from "../../src/github/artifacts.ts";
import { changed, planned, reviewed, verified } from "../support/scripted-worker.ts";

const resultWith = (work: object) => ({ protocol: 1, job: "j.1", usage: [], output: null, failure: null, ...work });
const read = (value: unknown) => readResult({ id: "j.1", result: Buffer.from(JSON.stringify(value) ?? "") });

test("any bytes give a lost job that is charged, never an exception", async () => {
  await fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(readResult({ id: "j.1", result: bytes })).toMatchObject({ kind: "lost", mayHaveSpent: true });
      expect(unpack(bytes, "result.json")).toBeNull();
    }),
  );
});

test("a result with any one value replaced is either refused or valid", async () => {
  const results = [planned(), changed({ "a.js": "a" }), verified(1), reviewed([{ path: "a.js" }])].map(resultWith);
  await fc.assert(
    fc.property(fc.constantFrom(...results), fc.nat(40), fc.jsonValue(), (result, at, value) => {
      let seen = 0;
      const end = read(JSON.parse(JSON.stringify(result), (_, old) => (seen++ === at ? value : old)));
      expect(end.kind === "lost" || (resultSchema.safeParse(end.result).success && end.result.job === "j.1")).toBe(
        true,
      );
    }),
    { numRuns: 500 },
  );
});

test.for([
  ["another job's", { job: "j.2" }, "belongs to job j.2"],
  [
    "a refund",
    {
      usage: [{ role: "qa", provider: "p", model: "m", inputTokens: 0, cachedTokens: 0, outputTokens: 0, costUsd: -5 }],
    },
    "usage.0.costUsd",
  ],
  [
    "too many files",
    changed(Object.fromEntries(Array.from({ length: MAX_CHANGED_FILES + 1 }, (_, n) => [`${n}`, "x"]))),
    "output.changes",
  ],
])("a result that is %s is refused", ([, work, why]) => {
  expect(read(resultWith(work))).toMatchObject({ kind: "lost", message: expect.stringContaining(why) });
});

test("a zip never expands past the limit, whatever size it claims", () => {
  const bomb = Buffer.from(zipSync({ "result.json": new Uint8Array(MAX_RESULT_BYTES + 1) }, { level: 1 }));
  expect(unpack(bomb, "result.json")).toBeNull();
  const centralDirectory = bomb.lastIndexOf("PK\x01\x02", undefined, "latin1");
  bomb.writeUInt32LE(100, centralDirectory + 24);
  expect(unpack(bomb, "result.json")?.length ?? 0).toBeLessThanOrEqual(100);
});

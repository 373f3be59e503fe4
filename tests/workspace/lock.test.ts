import { join } from "node:path";
import { expect, test } from "vitest";
import { awaitLock } from "../../src/workspace/lock.ts";
import { tempFolder } from "../support/git.ts";

test("jobs take turns at a lock, and one that is cancelled stops waiting", async () => {
  const lock = join(tempFolder(), "port-3000");
  const { signal } = new AbortController();
  const release = await awaitLock(lock, signal);
  await expect(awaitLock(lock, AbortSignal.abort())).rejects.toThrow("aborted");
  const next = awaitLock(lock, signal);
  release();
  await expect(next).resolves.toBeTypeOf("function");
});

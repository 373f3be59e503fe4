import { setImmediate as nextTick } from "node:timers/promises";
import { expect, test } from "vitest";
import { Turns } from "../../src/app/turns.ts";
import { systemClock } from "../../src/control/context.ts";

const LONG_MS = 600_000;

test("work on one key takes turns, even after a failure, and another key does not wait", async () => {
  const turns = new Turns(systemClock, LONG_MS);
  const first = Promise.withResolvers<void>();
  const ran: string[] = [];
  const failing = turns.take(1, () => first.promise);
  const others = [1, 1, 2].map((key, at) => turns.take(key, async () => ran.push(`${key}.${at}`)));
  await nextTick();
  expect(ran).toEqual(["2.2"]);
  first.reject(new Error("broken"));
  await expect(failing).rejects.toThrow("broken");
  await Promise.all(others);
  expect(ran).toEqual(["2.2", "1.0", "1.1"]);
});

test("a sleeper lets the next one in, and waits for it on waking", async () => {
  const turns = new Turns({ now: Date.now, sleep: async () => {} }, LONG_MS);
  const ran: string[] = [];
  await Promise.all([
    turns.take(1, (clock) => clock.sleep(1).then(() => ran.push("sleeper"))),
    turns.take(1, () => nextTick().then(() => ran.push("next"))),
  ]);
  expect(ran).toEqual(["next", "sleeper"]);
});

test("work that hangs holds the others up only until its turn lapses", async () => {
  const turns = new Turns(systemClock, 5);
  turns.take(1, () => new Promise(() => {}));
  expect(await turns.take(1, async () => "ran")).toBe("ran");
});

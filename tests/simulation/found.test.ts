import { expect, test } from "vitest";
import { atThePlan } from "./stage.ts";

// What the simulation has found in the rules, each staged alone so that it does not hang on a seed.

test("a request that was dismissed does not keep the gate's check red", async () => {
  const { approve, unheard, say, shown } = await atThePlan();
  await approve();
  await unheard(
    () => say("/fix Rename it."),
    () => say("/dismiss F1 It is fine."),
  );
  expect(shown()).toEqual(["ready"]);
});

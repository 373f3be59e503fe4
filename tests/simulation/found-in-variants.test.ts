import { expect, test } from "vitest";
import { push } from "./people.ts";
import { heads } from "./records.ts";
import { atThePlan } from "./stage.ts";

// What the simulation has found in variants, each staged alone so that it does not hang on a seed.

test("a variant keeps its branch if someone pushed to it while it was built", async () => {
  const { world, say, converse, shown } = await atThePlan({ hasNextJob: false });
  const branch = heads("sdlc/1-change-v1");
  say("/variants 2");
  await world.runUntilIdle(() => world.github.tip(branch) !== null);
  push(world, branch, { "notes.md": "Pushed" });
  await world.runUntilIdle();
  await converse("/pick 2");
  expect(shown()).toEqual(["ready"]);
});

test("a variant that asked before its first commit can be picked", async () => {
  const { world, converse, shown } = await atThePlan();
  world.tempts = (fault) => fault === "developer asks";
  await converse("/variants 2");
  world.tempts = () => false;
  await converse("/pick 1", "/answer This way.");
  expect(shown()).toEqual(["ready"]);
});

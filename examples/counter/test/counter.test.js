import assert from "node:assert/strict";
import { test } from "node:test";
import { next } from "../public/counter.js";

test("add counts up by one", () => {
  assert.equal(next(2, "add"), 3);
});

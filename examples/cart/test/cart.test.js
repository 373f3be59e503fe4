import assert from "node:assert/strict";
import { test } from "node:test";
import { total } from "../src/cart.js";

test("an empty cart totals 0", () => {
  assert.equal(total([]), 0);
});

test("quantities multiply", () => {
  assert.equal(total([{ name: "Tea", cents: 450, quantity: 2 }]), 900);
});

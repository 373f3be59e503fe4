import assert from "node:assert/strict";
import { test } from "node:test";
import { receipt } from "../src/receipt.js";

test("a receipt lists the items and the total", () => {
  const text = receipt([{ name: "Tea", cents: 450, quantity: 2 }]);
  assert.equal(text, "2 x Tea             9.00\nTotal               9.00");
});

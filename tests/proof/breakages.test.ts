import { expect, test } from "vitest";
import { breakagesOf } from "../../src/proof/change/breakages.ts";
import type { Diff } from "../../src/workspace/checkout/change.ts";

test("a Rails migration gets no mutant, though the schema and the model do", async () => {
  const change = {
    changed: ["app/models/product.rb", "db/migrate/1_add_stock.rb", "db/schema.rb", "shop/db/migrate/1_add_stock.rb"],
    base: { read: async () => null },
    head: { read: async () => "add_column :products, :stock, default: 0\n" },
    hunks: async () => [{ from: { start: 0, count: 0 }, to: { start: 1, count: 1 } }],
  };
  const { first } = await breakagesOf(change as unknown as Diff, []);
  expect(first.map(({ path }) => path)).toEqual(["app/models/product.rb", "db/schema.rb"]);
});

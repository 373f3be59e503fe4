import { expect, test } from "vitest";
import { findDocuments } from "../../../src/agents/roles/documents.ts";

const KIT = ["spec", "plan", "tasks"].map((name) => `specs/001-cart/${name}.md`);
const MANUAL = ["a", "b", "c", "d"].map((name) => `docs/${name}.md`);
const TRACKED = [...KIT.toSorted(), "specs/001-cart/research.md", ...MANUAL, "ideas/new cart.md", "README.md", "a.js"];
const SITE = "https://github.com/acme/shop";

test.each([
  ["Follow `./docs/a.md`.", ["docs/a.md"]],
  ["Follow docs/a.md.", ["docs/a.md"]],
  ["Build specs/001-cart", KIT],
  ["See [the tasks](specs/001-cart/tasks.md#phase-1)", KIT],
  [`${SITE}/tree/feature/cart/specs/001-cart/`, KIT],
  [`${SITE}/blob/main/ideas/new%20cart.md?plain=1#L3`, ["ideas/new cart.md"]],
  ["It is in ideas/", ["ideas/new cart.md"]],
  [`${MANUAL.join(" ")} README.md specs/001-cart`, [...KIT, ...MANUAL.slice(0, 3)]],
  ["https://github.com/acme/other/blob/main/README.md", []],
  ["Some ideas for docs/ and a.js, 100% of ../README.md and missing.md. / ./", []],
])("%s", (text, paths) => {
  expect(findDocuments(text, TRACKED, `${SITE}.git`)).toEqual(paths);
});

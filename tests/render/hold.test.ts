import { expect, test } from "vitest";
import { aboutCi } from "../../src/render/hold.ts";
import { bareRules } from "../support/bare-rules.ts";

test("a red check that was let pass does not hide that CI is held, which keeps the change from merging", () => {
  const { state, config, facts } = bareRules().build();
  const both = { ...state, holdCi: true, ci: { ...state.ci, excused: facts.head } };
  expect(aboutCi(both, config)).toMatch(/let that pass\. .*CI is held.*`\/approve`/);
});

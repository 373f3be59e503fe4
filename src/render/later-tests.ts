import type { Regression, State } from "../core/pipeline/state.ts";
import { survivorsOf } from "../core/pipeline/survivors.ts";
import { type Block, blocks, list, titledList } from "./markdown.ts";
import { mutantsText, survivorList } from "./mutants.ts";
import { code, line, place, shorten } from "./text.ts";

// What the mutants showed, and the tests that came after the code.

export function laterTests(state: State): string[] {
  return blocks(mutantsNoticed(state), ...testingGaps(state), ...testsAfterTheCode(state));
}

export function mutantsNoticed({ evidence: { verified } }: State): Block {
  return verified?.mutants && mutantsText(verified.mutants);
}

/** What no test is known to guard. */
export function testingGaps(state: State): string[] {
  const unshown = state.regressions.filter(({ outcome }) => outcome !== "red");
  return blocks(
    state.evidence.verified?.mutants && survivorList(survivorsOf(state)),
    titledList("Findings that no test is shown to catch", unshown.map(regressionLine)),
  );
}

export function testsAfterTheCode(state: State): string[] {
  const shown = state.regressions.filter(({ outcome }) => outcome === "red");
  return blocks(testsForSurvivors(state), titledList("Regression tests for findings", shown.map(regressionLine)));
}

function testsForSurvivors({ survivorAnswers }: State): Block {
  const commits = [...new Set(survivorAnswers.flatMap(({ commit }) => commit?.slice(0, 7) ?? []))];
  const tested = survivorAnswers
    .filter((answer) => answer.tested)
    .map(({ change, reply, ...where }) => `${place(where)}, for when ${line(change)}. ${said(reply)}`.trim());
  const lead = `**The tester added tests after seeing the code**, in ${commits.join(", ")}, for mutants that its first tests missed.`;
  return commits.length > 0 && blocks(lead, list(tested)).join("\n\n");
}

function regressionLine({ id, title, outcome, reply, failures }: Regression): string {
  const named = failures.length > 0 ? ` (${failures.map(code).join(", ")})` : "";
  const unshown = "a test was added, but it was not seen to fail before the fix.";
  const told = {
    red: `its test failed before the fix${named}.`,
    green: `**its test passed before the fix too**, so it does not show the fault. The tester: ${said(reply)}`,
    declined: `no test was added. The tester: ${said(reply)}`,
    written: unshown,
    unknown: unshown,
  }[outcome];
  return `**${id}** ${line(title)}: ${told}`;
}

function said(reply: string): string {
  return line(shorten(reply, 300));
}

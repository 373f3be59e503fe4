import type { AnsweredSurvivor, AskedSurvivor, TaskOrder } from "../jobs/order.ts";
import type { State } from "./state.ts";

// Changed lines of the head that no test pins, and what the tester said of them.

type Asked = NonNullable<TaskOrder["repair"]>;

export function hasFaults({ findings, failedCommands, unmet, notes }: Asked): boolean {
  return findings.length + failedCommands.length + unmet.length + notes.length > 0;
}

/** A tester's turn that is only about survivors. The pipeline can do without it. */
export function isOptional<R extends Asked>(
  repair: R | null | undefined,
): repair is R & { survivors: AskedSurvivor[] } {
  return Boolean(repair?.survivors && !hasFaults(repair));
}

export function survivorsOf({ evidence, survivorAnswers }: State): AnsweredSurvivor[] {
  const survivors = evidence.verified?.mutants?.survivors ?? [];
  // A test that was meant to catch it and did not is no reason to call it harmless.
  const excuses = survivorAnswers.filter(({ tested, reply }) => !tested && reply);
  return survivors.map((survivor) => {
    const isAlike = ({ path, change }: typeof survivor | (typeof excuses)[number]): boolean =>
      path === survivor.path && change === survivor.change;
    const alike = excuses.filter(isAlike);
    // A later fix may have moved the line.
    const unmistakable = alike.length === 1 && survivors.filter(isAlike).length === 1;
    const answer = unmistakable ? alike[0] : alike.findLast(({ line }) => line === survivor.line);
    return { ...survivor, answer: answer?.reply ?? null };
  });
}

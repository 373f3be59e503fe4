import type { Setback, State, Stop, Work } from "./state.ts";
import type { Draft } from "./turn.ts";
import { setbacksOf, workName } from "./view.ts";

const MAX_PAID_ATTEMPTS = 2;
/** Attempts that cost nothing, or failed through no fault of the agent, are bounded too. */
const MAX_ATTEMPTS = 4;

export function recordSetback({ state, reasons }: Draft, work: Work, setback: Omit<Setback, "work">): void {
  state.setbacks.push({ ...setback, work: workName(work) });
  reasons.push(`${workName(work)} failed: ${setback.kind}`);
}

export function clearSetbacks(state: State, work: Work): void {
  state.setbacks = state.setbacks.filter((setback) => setback.work !== workName(work));
}

/** Why `work` must not be tried again without a person, if so. */
export function givenUp(state: State, work: Work): Stop | null {
  const setbacks = setbacksOf(state, work).filter(({ kind }) => kind !== "interrupted");
  const last = setbacks.at(-1);
  if (!last) return null;
  const paid = setbacks.filter((setback) => setback.paid).length;
  if (last.kind !== "setup" && paid < MAX_PAID_ATTEMPTS && setbacks.length < MAX_ATTEMPTS) return null;
  return last.kind === "cost" ? { cause: "cost" } : { cause: "job", work: last.work, message: last.message };
}

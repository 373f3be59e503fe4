import type { Hold, Stop, Work } from "./state.ts";

/** What a pipeline needs next. Working one out changes nothing in the state; only `run` does. */
export type Step =
  | { kind: "hold"; hold: Hold }
  /** The jobs that it needs are running. */
  | { kind: "wait" }
  /** `reason` goes into the audit log, and no turn may give the same one twice. `goesOnTo`: it starts no run. */
  | { kind: "act"; reason: string; run(): void; goesOnTo?: readonly Work[] };

export const WAIT: Step = { kind: "wait" };

export function act(reason: string, run: () => void): Step {
  return { kind: "act", reason, run };
}

export function held(hold: Hold): Step {
  return { kind: "hold", hold };
}

export function stopped(stop: Stop): Step {
  return held({ kind: "stopped", stop });
}

import type { State } from "./state.ts";
import { currentRound, runningJobs } from "./view.ts";

/** The first release kept its decisions in `hold` alone. This puts each where holds are now derived from. */
export function withDecisionsOfHold(state: State): State {
  const { hold, evidence } = state;
  const stop = hold?.kind === "stopped" ? hold.stop : null;
  const ended = hold?.kind === "ended" ? hold.how : null;
  const reviewing = runningJobs(state).some(({ work, wanted }) => wanted && work.kind === "review");
  const judged = evidence.published && evidence.verified && currentRound(state) && !reviewing;
  const unmergeable = stop?.cause === "merge" && {
    work: "merge",
    kind: "model" as const,
    message: stop.message,
    paid: true,
    final: true,
  };
  return {
    ...state,
    halted: stop?.cause === "paused" || stop?.cause === "cancelled" ? stop.cause : ended && "cancelled",
    fault: stop?.cause === "refused" ? stop : null,
    // Which of the two was closed is not on record. The next turn sees it.
    pullEnded: state.pull ? ended : null,
    issueIs: ended && !state.pull ? "closed" : "open",
    deferredUntil: hold?.kind === "queued" ? hold.notBefore : null,
    setbacks: unmergeable ? [...state.setbacks, unmergeable] : state.setbacks,
    evidence: { ...evidence, judged: judged ? "yes" : "no" },
  };
}

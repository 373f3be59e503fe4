import type { Hold, State } from "./state.ts";
import { holdName } from "./table.ts";
import { type Draft, emit, say } from "./turn.ts";
import { haltOf } from "./view.ts";

/** The holds that need no look at the work, strongest first. They outrank all others. */
export function decidedHold(state: State): Hold | null {
  const { issueIs, pullEnded, fault } = state;
  const halted = haltOf(state);
  if (pullEnded || issueIs !== "open") return { kind: "ended", how: pullEnded ?? "closed" };
  if (fault && halted !== "cancelled") return { kind: "stopped", stop: fault };
  return halted && { kind: "stopped", stop: { cause: halted } };
}

/** A question that people have been shown stands as it was put, while all that it asked about is open. */
export function asShown(hold: Hold, shown: Hold | null): Hold {
  if (hold.kind !== "waiting" || shown?.kind !== "waiting" || hold.subject !== shown.subject) return hold;
  return shown.accepts.every((key) => hold.accepts.includes(key)) ? shown : hold;
}

/** Posts a comment if the hold needs a person, and is not the one that was `shown`. */
export function announceHold(draft: Draft, shown: Hold | null): void {
  const { hold } = draft.state;
  const name = holdName(draft.state);
  if (hold?.kind === "waiting" && hold !== shown) {
    if (hold.subject === "spec" || hold.subject === "plan") show(draft, hold.subject);
    else say(draft, { type: hold.subject });
  }
  // Whoever halts a pipeline knows that they did.
  const isNews = name !== holdName({ hold: shown }) && name !== "paused" && name !== "cancelled";
  if (hold?.kind === "stopped" && isNews) say(draft, { type: "stopped" });
}

/** Posts the spec or the plan, and folds away the one that it replaces. */
export function show(draft: Draft, subject: "spec" | "plan"): void {
  const { state } = draft;
  say(draft, { type: subject });
  if (state.shown[subject].length > 0) emit(draft, { kind: "fold", comments: state.shown[subject] });
  state.shown[subject] = [];
  state.proposal?.posted.push(subject);
}

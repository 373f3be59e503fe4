import { isApprover } from "../authority.ts";
import { carryOut } from "../commands/actions.ts";
import { authorisedLabeller } from "../new-pipeline.ts";
import { actionFor } from "../table.ts";
import type { Turn } from "../turn.ts";

// Putting the label on and taking it off count as commands. One turn may find them together with comments and with a
// closing, and a halt must not be lifted by what came before it.

/** Before the turn's commands, so that a `/pause` among them stands. */
export function followLabelling(turn: Turn): void {
  const { state, facts, config } = turn;
  const { labelling, issue, pull } = facts;
  if (!labelling || labelling.id === state.labelEvent) return;
  const by = authorisedLabeller(facts);
  if (!by && issue.state === "open") return;
  state.labelEvent = labelling.id;
  // Such a label asks for nothing, now or when someone reopens.
  if (!by || labelling.at < (pull?.closedAt ?? 0)) {
    turn.reasons.push(by ? "labelled, but closed" : "passed over a label");
    return;
  }
  turn.reasons.push(`labelled again by ${by}`);
  const action = actionFor(state, "labelled");
  // Any writer may start a pipeline or halt one, but not overrule a stop.
  if (!action || (action === "resume" && !isApprover(config, by))) return;
  carryOut(turn, action, { name: action === "restart" ? "restart" : "resume", by, text: "", comment: null });
}

/** In its place among the turn's commands, so that only a later `/resume` undoes it. */
export function followUnlabelling(turn: Turn): void {
  const { state, facts } = turn;
  // A pipeline that was resumed without its label may have had it put on and removed since the last turn.
  const isNew = state.labelEvent !== "" || (facts.unlabelledAt ?? 0) > (state.unlabelledAt ?? Infinity);
  if (facts.labelling || facts.issue.state !== "open" || !isNew) return;
  state.labelEvent = "";
  state.unlabelledAt = facts.unlabelledAt;
  turn.reasons.push("label removed");
  const action = actionFor(state, "unlabelled");
  if (action) carryOut(turn, action, { name: "cancel", by: "", text: "", comment: null });
}

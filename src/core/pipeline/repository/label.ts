import { isApprover } from "../authority.ts";
import { carryOut } from "../commands/actions.ts";
import { authorisedLabeller } from "../new-pipeline.ts";
import { actionFor } from "../table.ts";
import type { Turn } from "../turn.ts";

/** Taking the label off and putting it on count as commands. */
export function followLabel(turn: Turn): void {
  const { state, facts, config } = turn;
  const labelEvent = facts.labelling?.id ?? "";
  const by = authorisedLabeller(facts);
  if (facts.issue.state !== "open" || labelEvent === state.labelEvent || (facts.labelling && !by)) return;
  state.labelEvent = labelEvent;
  turn.reasons.push(by ? `labelled again by ${by}` : "label removed");
  const action = actionFor(state, by ? "labelled" : "unlabelled");
  // Any writer may start a pipeline or halt one, but not overrule a stop.
  if (!action || (action === "resume" && !isApprover(config, by ?? ""))) return;
  carryOut(turn, action, { name: action === "restart" ? "restart" : "resume", by: by ?? "", text: "", comment: null });
}

import type { Answer } from "../effects.ts";
import { closeEmptyRepair } from "../stages/route-faults.ts";
import { judgeAgain, type Turn, withdraw } from "../turn.ts";
import { openRequests } from "../view.ts";
import type { Said } from "./said.ts";

/** `/dismiss F3 reason`: waives a finding or a maintainer's request, on the record. */
export function dismiss(turn: Turn, { by, text }: Said): Answer | null {
  const { state } = turn;
  const [, named = "", reason = ""] = /^(F\d+)\b[\s:,.-]*(.*)$/is.exec(text) ?? [];
  const id = named.toUpperCase();
  const finding = state.findings.find((open) => open.id === id);
  if (!reason || !(finding || openRequests(state).some((open) => open.id === id))) return { about: "bad_dismissal" };

  state.dismissed.push({ id, finding: finding ?? null, by, reason: reason.slice(0, 1000) });
  state.directions.push(`${by} dismissed ${id}${finding ? ` (${finding.title})` : ""}: ${reason.slice(0, 1000)}`);
  state.findings = state.findings.filter((open) => open !== finding);
  for (const task of state.tasks) {
    if (!task.repair) continue;
    task.repair.findings = task.repair.findings.filter((open) => open.id !== id);
    if (closeEmptyRepair(state, task)) withdraw(turn, ({ work }) => work.kind === "task" && work.task === task.id);
  }
  judgeAgain(state);
  return null;
}

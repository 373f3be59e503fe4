import type { Answer } from "../effects.ts";
import type { Repair } from "../state.ts";
import { type Turn, withdraw } from "../turn.ts";
import { openRequests } from "../view.ts";
import { forgetVerdict } from "./resume.ts";

/** `/dismiss F3 reason`: waives a finding or a maintainer's request, on the record. */
export function dismiss(turn: Turn, by: string, text: string): Answer | null {
  const { state } = turn;
  if (state.hold?.kind === "ended") return { about: "not_now", command: "dismiss" };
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
    if (!isEmpty(task.repair)) continue;
    Object.assign(task, { done: true, repair: null, question: null });
    withdraw(turn, ({ work }) => work.kind === "task" && work.task === task.id);
  }
  const { hold } = state;
  const aboutFindings =
    hold?.kind === "ready" ||
    hold?.kind === "reviewed" ||
    (hold?.kind === "waiting" && ["iteration", "requests", "suspicions"].includes(hold.subject)) ||
    (hold?.kind === "stopped" && ["stalled", "iterations"].includes(hold.stop.cause));
  if (state.tasks.every((task) => task.done) && (aboutFindings || !hold)) {
    forgetVerdict(turn);
    state.hold = null;
  }
  return null;
}

function isEmpty({ findings, failedCommands, unmet, notes }: Repair): boolean {
  return findings.length + failedCommands.length + unmet.length + notes.length === 0;
}

import { parseCommand } from "../../commands.ts";
import { MAX_DETAIL } from "../../jobs/reports.ts";
import { isApprover } from "../authority.ts";
import type { Answer } from "../effects.ts";
import { grantRound } from "../stages/adopt-plan.ts";
import { routeFaults } from "../stages/route-faults.ts";
import type { ChangeRequest } from "../state.ts";
import { actionFor } from "../table.ts";
import { emit, type Turn } from "../turn.ts";
import { currentRound, openRequests, roundCount } from "../view.ts";
import { type Said, threadOf } from "./said.ts";

type Asked = Pick<ChangeRequest, "by" | "text" | "path" | "line" | "thread" | "reviewComment">;

/** With no words, it insists on the requests that were declined, or else on the open findings, minor ones too. */
export function fix(turn: Turn, { by, text, comment }: Said): Answer | null {
  const { state } = turn;
  const declined = openRequests(state).filter(({ status }) => status === "declined");
  if (text) record(turn, { by, text, path: null, line: null, thread: threadOf(state, comment), reviewComment: null });
  else if (declined.length > 0) state.directions.push(`${by} insists on ${declined.map(({ id }) => id).join(", ")}.`);
  else if (state.findings.length === 0) return { about: "needs_text" };
  else if (state.tasks.every((task) => task.done)) {
    for (const finding of state.findings)
      routeFaults(state, { findings: [{ ...finding, severity: "major" }], failedCommands: [], unmet: [] });
  }
  allowRound(turn);
  return null;
}

/** All of a review that requests changes counts as `/fix`. In any other review, only a comment that says so. */
export function takeReviews(turn: Turn): void {
  const { state, facts, config } = turn;
  for (const review of facts.reviews) {
    state.readReviews.push(review.id);
    if (!actionFor(state, "fix") || !isApprover(config, review.author)) continue;
    const remarks = [{ id: null, body: review.body, path: null, line: null }, ...review.comments];
    const asked = remarks.flatMap(({ id, body, path, line }): Asked[] => {
      const command = parseCommand(body);
      const text = command?.name === "fix" ? command.text : review.requestsChanges ? body.trim() : "";
      return text
        ? [{ by: review.author, text, path, line, thread: String(state.pull?.number), reviewComment: id }]
        : [];
    });
    for (const request of asked) record(turn, request);
    if (asked.length > 0) allowRound(turn);
  }
}

function record(turn: Turn, asked: Asked): void {
  const { state } = turn;
  const id = `F${++state.counters.finding}`;
  state.requests.push({ ...asked, id, text: asked.text.slice(0, MAX_DETAIL), status: "new", reply: "", commit: null });
  state.directions.push(
    `${asked.by} asked for a change${asked.path ? ` in ${asked.path}` : ""} (${id}): ${asked.text.slice(0, MAX_DETAIL)}`,
  );
  turn.reasons.push(`${asked.by} asked for a change: ${id}`);
}

/** A request is worth a round, whatever the limit on rounds. It does not end a halt or answer a question. */
function allowRound(turn: Turn): void {
  const { state } = turn;
  // Left out of the round, a declined request would still block the gate after it.
  for (const request of openRequests(state)) if (request.status === "declined") request.status = "new";
  state.patienceFrom = roundCount(state);
  state.approvals.push({ subject: "iteration", version: roundCount(state), by: "request", at: turn.now });
  grantRound(turn);
  const queued = state.outbox.some(({ effect }) => effect.kind === "check" && effect.name === "gate");
  if (currentRound(state) && !queued) emit(turn, { kind: "check", name: "gate" });
}

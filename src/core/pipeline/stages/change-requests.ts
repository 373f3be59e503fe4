import { parseCommand } from "../../commands.ts";
import { MAX_DETAIL, type TaskReport } from "../../jobs/reports.ts";
import type { Answer } from "../effects.ts";
import type { ChangeRequest, State, TaskState } from "../state.ts";
import { emit, type Turn } from "../turn.ts";
import { branchHead, currentRound, isApprover } from "../view.ts";
import { grantRound } from "./adopt-plan.ts";
import { routeFaults } from "./route-faults.ts";

// What maintainers ask to have changed. Each request blocks the gate until a commit answers it or a person lets it go.

type Asked = Pick<ChangeRequest, "by" | "text" | "path" | "line" | "thread" | "reviewComment">;

function takesRequests(state: State): boolean {
  return state.mode === "build" && branchHead(state) !== null && state.hold?.kind !== "ended";
}

/** With no words, it asks for the open findings to be fixed, minor ones too. */
export function fix(turn: Turn, by: string, text: string, thread: string): Answer | null {
  const { state } = turn;
  if (!takesRequests(state)) return { about: "not_now", command: "fix" };
  if (text) record(turn, { by, text, path: null, line: null, thread, reviewComment: null });
  else if (state.findings.length === 0) return { about: "needs_text" };
  else if (state.tasks.every((task) => task.done)) {
    for (const finding of state.findings)
      routeFaults(state, { findings: [{ ...finding, severity: "major" }], failedCommands: [], unmet: [] });
  }
  goOn(turn);
  return null;
}

/** All of a review that requests changes counts. In any other review, only a comment that says `/fix`. */
export function takeReviews(turn: Turn): void {
  const { state, facts, config } = turn;
  for (const review of facts.reviews) {
    state.readReviews.push(review.id);
    if (!takesRequests(state) || !isApprover(config, review.author)) continue;
    const remarks = [{ id: null, body: review.body, path: null, line: null }, ...review.comments];
    const asked = remarks.flatMap(({ id, body, path, line }): Asked[] => {
      const command = parseCommand(body);
      const text = command?.name === "fix" ? command.text : review.requestsChanges ? body.trim() : "";
      return text
        ? [{ by: review.author, text, path, line, thread: String(state.pull?.number), reviewComment: id }]
        : [];
    });
    for (const request of asked) record(turn, request);
    if (asked.length > 0) goOn(turn);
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

/** A request restarts a pipeline that has finished or run out of rounds. It does not end a pause or answer a question. */
function goOn(turn: Turn): void {
  const { state } = turn;
  const { hold } = state;
  const finished =
    hold?.kind === "ready" ||
    (hold?.kind === "waiting" && ["suspicions", "requests", "iteration"].includes(hold.subject));
  const spent = hold?.kind === "stopped" && ["stalled", "iterations", "ci"].includes(hold.stop.cause);
  if (finished || spent) state.hold = null;
  state.patienceFrom = state.rounds.length;
  state.approvals.push({ subject: "iteration", version: state.rounds.length, by: "request", at: turn.now });
  grantRound(turn);
  const queued = state.outbox.some(({ effect }) => effect.kind === "check" && effect.name === "gate");
  if (currentRound(state) && !queued) emit(turn, { kind: "check", name: "gate" });
}

/** Only while no task runs, since a job that has read its order would not see the addition. */
export function routeRequests({ state }: Turn): void {
  for (const request of state.requests.filter(({ status }) => status === "new")) {
    const { id, by, text, path, line } = request;
    const finding = {
      id,
      severity: "major" as const,
      path,
      line,
      title: `Asked for by ${by}`,
      detail: text,
      reporters: [by],
    };
    routeFaults(state, { findings: [finding], failedCommands: [], unmet: [] });
    request.status = "routed";
  }
}

/** Whether something changed is for code to say: with no commit, nothing did. */
export function answerRequests(turn: Turn, task: TaskState, report: TaskReport): void {
  const given = task.repair?.findings.map(({ id }) => id) ?? [];
  for (const request of turn.state.requests.filter(({ id, status }) => status === "routed" && given.includes(id))) {
    const response = report.responses.find(({ id }) => id === request.id);
    request.commit = response?.changed === false ? null : (task.repair?.commit ?? null);
    request.status = request.commit ? "changed" : "declined";
    request.reply = response?.reply ?? report.summary;
    emit(turn, { kind: "reply", request: request.id });
  }
}

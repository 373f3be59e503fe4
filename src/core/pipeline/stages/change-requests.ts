import { REQUEST_TITLE } from "../../findings.ts";
import type { TaskReport } from "../../jobs/reports.ts";
import type { ChangeRequest, State, TaskState } from "../state.ts";
import { emit, type Turn } from "../turn.ts";
import { openRequests } from "../view.ts";
import { routeFaults } from "./route-faults.ts";

// What maintainers ask to have changed. Each request blocks the gate until a commit answers it or a person lets it go.

export function newRequests(state: State): ChangeRequest[] {
  return openRequests(state).filter(({ status }) => status === "new");
}

export function routeRequests(state: State): void {
  for (const request of newRequests(state)) {
    const { id, by, text, path, line } = request;
    const finding = {
      id,
      severity: "major" as const,
      path,
      line,
      title: REQUEST_TITLE + by,
      detail: text,
      reporters: [by],
    };
    routeFaults(state, { findings: [finding], failedCommands: [], unmet: [] });
    request.status = "routed";
  }
}

/** Whether something changed is for code to say: with no commit, nothing did. */
export function answerRequests(turn: Turn, task: TaskState, report: Pick<TaskReport, "summary" | "responses">): void {
  const given = task.repair?.findings.map(({ id }) => id) ?? [];
  for (const request of turn.state.requests.filter(({ id, status }) => status === "routed" && given.includes(id))) {
    const response = report.responses.find(({ id }) => id === request.id);
    request.commit = response?.changed === false ? null : (task.repair?.commit ?? null);
    request.status = request.commit ? "changed" : "declined";
    request.reply = response?.reply ?? report.summary;
    emit(turn, { kind: "reply", request: request.id });
  }
}

import type { Config } from "../core/config/schema.ts";
import { spent } from "../core/money.ts";
import type { State, TaskState } from "../core/pipeline/state.ts";
import { currentRound, isRunning, stageOf } from "../core/pipeline/view.ts";
import { amount, costSection } from "./cost.ts";
import { redLines } from "./evidence.ts";
import { waitingFor } from "./hold.ts";
import { blocks, onePage, table, titledList } from "./markdown.ts";
import { taskName } from "./proposal.ts";
import { line, shorten } from "./text.ts";
import { figure, roundsTable } from "./verdict.ts";

export function statusComment(state: State, config: Config): string {
  const tasks = state.tasks.map((task) => [taskName(task), taskStatus(state, task)]);
  const content = blocks(
    `## Status: ${stageOf(state)}`,
    waitingFor(state, config),
    tasks.length > 0 && table(["Task", "Status"], tasks),
    state.rounds.length === 0 && titledList("Before the change", redLines(state)),
    roundsTable(state.rounds),
    costSection(state, config),
  );
  return onePage(content, "The state ref holds the rest.");
}

export function pipelineTable(states: readonly State[]): string {
  const rows = states.map((state) => {
    const score = currentRound(state)?.score;
    const title = line(shorten(state.issue.title, 40));
    return [
      state.id,
      title,
      stageOf(state),
      `${state.rounds.length}`,
      score ? figure(score.value) : "",
      amount(spent(state.ledger)),
    ];
  });
  return table(["ID", "Issue", "Stage", "Rounds", "Score", "Cost"], rows);
}

export function taskStatus(state: State, task: TaskState): string {
  if (task.done) return task.hasConcerns ? "done, with concerns" : "done";
  if (task.question) return "has a question";
  if (isRunning(state, { kind: "task", task: task.id })) return task.repair ? "fixing" : "running";
  return task.repair ? "to fix" : "to do";
}

import type { Config } from "../core/config/schema.ts";
import type { State, TaskState } from "../core/pipeline/state.ts";
import { countedRounds, currentRound, hasOwnJob, roundCount, spentInAll, stageOf } from "../core/pipeline/view.ts";
import { auditProgress } from "./audit.ts";
import { amount, costSection } from "./cost.ts";
import { phasesTable } from "./epic.ts";
import { redLines } from "./evidence.ts";
import { waitingFor } from "./hold.ts";
import { type Block, blocks, onePage, table, titledList } from "./markdown.ts";
import { survivorLine } from "./mutants.ts";
import { openConcerns, taskName } from "./tasks.ts";
import { code, line, shorten } from "./text.ts";
import { figure, findingLine, roundsTable } from "./verdict.ts";

export function statusComment(state: State, config: Config): string {
  const heading = `## Status${state.mode === "audit" ? " of the audit" : ""}: ${stageOf(state)}`;
  return onePage([heading, ...statusBlocks(state, config)], "The state ref holds the rest.");
}

export function statusBlocks(state: State, config: Config): string[] {
  const tasks = state.tasks.map((task) => [taskName(task), taskStatus(state, task)]);
  const finished = state.hold?.kind === "ready" || state.hold?.kind === "ended";
  return blocks(
    waitingFor(state, config),
    state.epic && phasesTable(state.epic),
    auditProgress(state),
    finished && titledList("What is left", leftOpen(state)),
    tasks.length > 0 && table(["Task", "Status"], tasks),
    state.rounds.length === 0 && titledList("Before the change", redLines(state)),
    survivorsWithTester(state),
    roundsTable(countedRounds(state)),
    titledList(
      "Earlier attempts",
      state.earlier.map(
        ({ branch, pull, spent }) => `${pull ? `#${pull}` : branch ? code(branch) : "An audit"}: ${amount(spent)}`,
      ),
    ),
    costSection(state, config),
  );
}

export function survivorsWithTester({ tasks }: State): Block {
  const survivors = tasks.flatMap(({ repair }) => repair?.survivors ?? []);
  return titledList("Lines that no test pins, now with the tester", survivors.map(survivorLine));
}

export function leftOpen(state: State): string[] {
  return [
    ...state.findings.map(findingLine),
    ...state.dismissed.map(
      ({ id, finding, by, reason }) =>
        `**${id}**${finding ? ` ${line(finding.title)}` : ""}, dismissed by ${line(by)}: ${line(reason)}`,
    ),
    ...openConcerns(state),
  ];
}

export function pipelineTable(states: readonly State[]): string {
  const rows = states.map((state) => {
    const score = currentRound(state)?.score;
    const title = line(shorten(state.issue.title, 40));
    return [
      state.id,
      title,
      stageOf(state),
      `${roundCount(state)}`,
      score ? figure(score.value) : "",
      amount(spentInAll(state)),
    ];
  });
  return table(["ID", "Issue", "Stage", "Rounds", "Score", "Cost"], rows);
}

export function taskStatus(state: State, task: TaskState): string {
  if (task.done) return task.hasConcerns ? "done, with concerns" : "done";
  if (task.question) return "has a question";
  if (hasOwnJob(state, { kind: "task", task: task.id })) return task.repair ? "fixing" : "running";
  return task.repair ? "to fix" : "to do";
}

import { sensitiveAreas } from "../core/objections.ts";
import type { State } from "../core/pipeline/state.ts";
import { type Plan, type Task, waves } from "../core/plan.ts";
import type { Spec } from "../core/spec.ts";
import { type Block, blocks, folded, table, titledList } from "./markdown.ts";
import { code, line, plain } from "./text.ts";

export function specComment(spec: Spec, state: State): string[] {
  return blocks(
    `## Spec${versionLabel(state)}`,
    plain(spec.summary),
    titledList(
      "Acceptance criteria",
      spec.criteria.map(({ id, text }) => `**${line(id)}** ${line(text)}`),
    ),
    titledList("Non-goals", spec.non_goals.map(line)),
    titledList("Assumptions", spec.assumptions.map(line)),
    `Kind: ${spec.kind} · Complexity: ${spec.complexity}`,
    awaits(state, "spec") && "Reply `/approve` to have this planned.",
  );
}

export function planComment(plan: Plan, state: State): string[] {
  const { tasks } = plan;
  const ids = (names: string[]): string => names.map(line).join(", ");
  return blocks(
    `## Plan${versionLabel(state)}`,
    plan.root_cause && `**Root cause:** ${plain(plan.root_cause)}`,
    plain(plan.approach),
    table(
      ["Task", "Owns", "After", "Serves"],
      tasks.map((task) => [taskName(task), task.files.map(code).join(", "), ids(task.needs), ids(task.criteria)]),
    ),
    graph(tasks),
    checksTable(state),
    titledList("Contracts between tasks", plan.contracts.map(line)),
    ...tasks.map((task) => folded(`Instructions for ${task.id}`, plain(task.instructions))),
    titledList(
      "Rejected",
      plan.rejected.map(({ option, reason }) => `${line(option)}: ${line(reason)}`),
    ),
    titledList(
      "Sensitive areas, which always need approval",
      sensitiveAreas(plan).map(({ area, detail }) => `${area.replace("_api", " API")}: ${line(detail)}`),
    ),
    titledList("Risks", plan.risks.map(line)),
    titledList("Objections that stay open", state.objections.map(line)),
    awaits(state, "plan") && "Reply `/approve` to have this built.",
  );
}

function checksTable({ spec, checks }: State): Block {
  if (checks.length === 0) return "No criterion has a check command, so reviewers will judge them all.";
  const rows = (spec?.criteria ?? []).map(({ id }) => {
    const check = checks.find(({ criterion }) => criterion === id);
    if (!check) return [line(id), "none: reviewers judge it", ""];
    return [
      line(id),
      code(check.command),
      check.behaviour === "new" ? "fail before, pass after" : "pass before and after",
    ];
  });
  return table(["Criterion", "Check", "Must"], rows);
}

export function taskName({ id, title, role }: Pick<Task, "id" | "title" | "role">): string {
  return `**${line(id)}** ${line(title)}${role === "tester" ? " (tester)" : ""}`;
}

function versionLabel({ proposal }: State): string {
  return proposal > 1 ? `, version ${proposal}` : "";
}

function awaits({ hold }: State, subject: string): boolean {
  return hold?.kind === "waiting" && hold.subject === subject;
}

/** A chain reads well enough from the table. */
function graph(tasks: readonly Task[]): Block {
  if (waves(tasks).every((wave) => wave.length === 1)) return null;
  const node = (id: string): string => `n${tasks.findIndex((task) => task.id === id)}`;
  const label = ({ id, title }: Task): string =>
    `${id} ${title}`.replace(/[^\p{L}\p{N} .,/()-]/gu, (character) => `#${character.codePointAt(0)};`);
  return [
    "```mermaid",
    "flowchart LR",
    ...tasks.map((task) => `  ${node(task.id)}["${label(task)}"]`),
    ...tasks.flatMap((task) => task.needs.map((need) => `  ${node(need)} --> ${node(task.id)}`)),
    "```",
  ].join("\n");
}

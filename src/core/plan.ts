import { z } from "zod";
import { type Check, plannedCheckSchema } from "./checks.ts";
import { duplicatesIn, filePath, identifier, prose } from "./fields.ts";
import { isRepositoryPath, matchesAny } from "./paths.ts";
import { commandProblems, proposedCommandSchema } from "./proposed-commands.ts";
import { PROPOSALS, WORKFLOWS } from "./proposed-workflows.ts";
import type { Spec } from "./spec.ts";

/** The id of the task that takes findings with no single owner. */
export const REPAIR_TASK = "repair";

// prompts/parts/planning.md explains the fields. A description here would be paid for again in every plan.

export const taskSchema = z.object({
  id: identifier,
  title: prose(200),
  role: z.enum(["developer", "tester"]).default("developer"),
  instructions: prose(12_000),
  files: z.array(filePath).min(1).max(200),
  needs: z.array(identifier).max(30).default([]),
  criteria: z.array(identifier).max(30).default([]),
  places: z.array(filePath).max(30).optional(),
});
export type Task = z.infer<typeof taskSchema>;

const sensitiveAreaSchema = z.object({
  area: z.enum(["auth", "migrations", "public_api", "dependencies"]),
  detail: prose(500),
  only_adds: z.boolean().optional(),
});
export type SensitiveArea = z.infer<typeof sensitiveAreaSchema>;

export const planSchema = z.object({
  approach: prose(12_000),
  tasks: z.array(taskSchema).min(1).max(30),
  checks: z.array(plannedCheckSchema).max(30).default([]),
  commands: z.array(proposedCommandSchema).max(5).default([]).describe("Only where you are asked to propose them"),
  adopted_from: z.string().trim().max(300).default("").describe("Where the plan came from, if you were given one"),
  root_cause: z.string().trim().max(2000).default(""),
  contracts: z.array(prose(2000)).max(30).default([]),
  rejected: z
    .array(z.object({ option: prose(500), reason: prose(1000) }))
    .max(10)
    .default([]),
  sensitive: z.array(sensitiveAreaSchema).max(10).default([]),
  risks: z.array(prose(1000)).max(20).default([]),
  skills: z.array(z.string().max(64)).max(10).optional(),
});
export type Plan = z.infer<typeof planSchema>;

/** Each problem is worded for the planner, who gets it back as the error of `submit`. */
export function checkPlan(plan: Plan, spec: Spec, protectedPaths: readonly string[]): string[] {
  return [
    ...graphProblems(plan.tasks),
    ...fileProblems(plan.tasks, protectedPaths),
    ...coverageProblems(plan, spec),
    ...commandProblems(plan.commands),
  ];
}

/** A refactoring's checks are taken to preserve behaviour, unless the plan says otherwise. */
export function checksOf(plan: Plan, spec: Spec): Check[] {
  const usual = spec.kind === "refactor" ? "preserved" : "new";
  return plan.checks.map((check) => ({ ...check, behaviour: check.behaviour ?? usual, planned: null }));
}

type Ordered = Pick<Task, "id" | "role" | "needs">;

/** A plan names only part of the order: tests also come first, and a repair last. */
export function waitsFor(task: Ordered, other: Ordered): boolean {
  const testsFirst = task.role === "developer" && other.role === "tester";
  return other.id !== task.id && (task.id === REPAIR_TASK || testsFirst || task.needs.includes(other.id));
}

/** The tasks, each needing exactly those that it directly waits for. For showing the order. */
export function inRunningOrder<T extends Ordered>(tasks: readonly T[]): T[] {
  return tasks.map((task) => {
    const earlier = tasks.filter((other) => waitsFor(task, other));
    const direct = earlier.filter((other) => !earlier.some((between) => waitsFor(between, other)));
    return { ...task, needs: direct.map(({ id }) => id) };
  });
}

/** Tasks in the order in which they can run. A task in a cycle, or behind one, is in no wave. */
export function waves<T extends Pick<Task, "id" | "needs">>(tasks: readonly T[]): T[][] {
  const waiting = new Map(tasks.map((task) => [task.id, task]));
  const result: T[][] = [];
  for (;;) {
    const wave = [...waiting.values()].filter((task) => !task.needs.some((id) => waiting.has(id)));
    if (wave.length === 0) return result;
    for (const task of wave) waiting.delete(task.id);
    result.push(wave);
  }
}

function graphProblems(tasks: readonly Task[]): string[] {
  const ids = tasks.map((task) => task.id);
  const problems = duplicatesIn(ids).map((id) => `Two tasks have the id ${id}.`);
  if (ids.includes(REPAIR_TASK)) problems.push(`The task id ${REPAIR_TASK} is reserved.`);
  for (const task of tasks) {
    for (const need of task.needs) {
      if (!ids.includes(need)) problems.push(`${task.id} needs ${need}, which is not a task.`);
      if (task.role === "tester" && tasks.some(({ id, role }) => id === need && role === "developer")) {
        problems.push(`${task.id} needs ${need}, but testers run before every developer.`);
      }
    }
  }
  const runnable = new Set(waves(tasks).flatMap((wave) => wave.map((task) => task.id)));
  const stuck = ids.filter((id) => !runnable.has(id));
  if (stuck.length > 0) problems.push(`The needs form a cycle, so these tasks can never start: ${stuck.join(", ")}.`);
  return problems;
}

function fileProblems(tasks: readonly Task[], protectedPaths: readonly string[]): string[] {
  const problems: string[] = [];
  const claimedBy = new Map<string, string>();
  for (const task of tasks) {
    for (const claim of new Set(task.files)) {
      const path = claim.replace(/\/$/, "");
      const rival = claimedBy.get(path);
      if (!isRepositoryPath(path) || path.includes("*")) {
        problems.push(
          `${task.id}: ${claim} must be a file or a folder/ relative to the repository root, with no glob.`,
        );
      } else if (matchesAny(path, protectedPaths)) {
        const instead = `${path}/`.startsWith(WORKFLOWS)
          ? ` Write a workflow, or a changed copy of one, in ${PROPOSALS}.`
          : "";
        problems.push(`${task.id}: ${claim} is protected, so no task may change it.${instead}`);
      } else if (rival && rival !== task.id) {
        problems.push(`${rival} and ${task.id} both own ${claim}. Give it to one of them, or merge the tasks.`);
      }
      claimedBy.set(path, task.id);
    }
  }
  return problems;
}

function coverageProblems(plan: Plan, spec: Spec): string[] {
  const known = spec.criteria.map(({ id }) => id);
  const served = new Set(plan.tasks.flatMap((task) => task.criteria));
  const checked = plan.checks.map(({ criterion }) => criterion);
  return [
    ...duplicatesIn(plan.checks.map(({ criterion, command }) => `${criterion} has the check \`${command}\` twice.`)),
    ...[...new Set([...served, ...checked])]
      .filter((id) => !known.includes(id))
      .map((id) => `${id} is not a criterion of the spec.`),
    ...known.filter((id) => !served.has(id)).map((id) => `No task serves ${id}.`),
  ];
}

import type { Check } from "../core/checks.ts";
import type { Config } from "../core/config/schema.ts";
import { estimateCost } from "../core/estimate.ts";
import { sensitiveAreas } from "../core/objections.ts";
import { mostReviewers } from "../core/pipeline/jobs/reviewers.ts";
import type { State } from "../core/pipeline/state.ts";
import { checksOf, inRunningOrder, type Task, waves } from "../core/plan.ts";
import { compareTasks } from "../core/revision.ts";
import type { Spec } from "../core/spec.ts";
import { oldFailureBlocks } from "./baseline.ts";
import { dollars, spending } from "./cost.ts";
import { replyTo } from "./hints.ts";
import { type Block, blocks, foldedBlocks, leadOf, list, table, titledList } from "./markdown.ts";
import { proposedCommandBlocks } from "./proposed-commands.ts";
import { heading, latest } from "./spec.ts";
import { taskName } from "./tasks.ts";
import { code, count, line, plain } from "./text.ts";

export function planComment(state: State, config: Config): string[] {
  const { spec, plan, version = 1, objections = [], revises } = latest(state) ?? {};
  if (!spec || !plan) return [];
  const tasks = inRunningOrder(plan.tasks);
  const ids = (names: string[]): string => names.map(line).join(", ");
  const estimate = state.agreed ? null : estimateCost(state.ledger, plan, mostReviewers(config));
  const checks = checksOf(plan, spec);
  const skipped = state.proposal?.skippedSkills ?? [];
  const [approach, moreApproach] = leadOf(plan.approach);
  return blocks(
    heading("Plan", version),
    revises && changes(state, config),
    plan.adopted_from && `Adopted from: ${line(plan.adopted_from)}`,
    plan.root_cause && `**Root cause:** ${plain(plan.root_cause)}`,
    plain(approach),
    table(
      ["Task", "Changes", "After", "Criteria"],
      tasks.map((task) => [taskName(task), task.files.map(code).join(", "), ids(task.needs), ids(task.criteria)]),
    ),
    howChecked(spec, checks),
    Boolean(plan.skills?.length) && `**Skills that it follows:** ${plan.skills?.map(code).join(", ")}`,
    titledList(
      "Sensitive areas, which always need approval",
      sensitiveAreas(plan).map(({ area, detail }) => `${area.replace("_api", " API")}: ${line(detail)}`),
    ),
    titledList("Risks", plan.risks.map(line)),
    ...oldFailureBlocks(state),
    ...proposedCommandBlocks(state, plan),
    titledList("Objections that stay open", objections.map(line)),
    foldedBlocks(
      `${count(skipped.length, "skill")} could not be used`,
      list(skipped.map(({ path, why }) => `${code(path)}: ${line(why)}`)),
    ),
    foldedBlocks("The rest of the approach", plain(moreApproach)),
    foldedBlocks("The command that checks each criterion", checksTable(spec, checks)),
    foldedBlocks(
      "Instructions for each task",
      graph(tasks),
      titledList("Contracts between tasks", plan.contracts.map(line)),
      ...tasks.map((task) => `${taskName(task)}\n\n${plain(task.instructions)}`),
    ),
    foldedBlocks(
      "Rejected alternatives",
      list(plan.rejected.map(({ option, reason }) => `${line(option)}: ${line(reason)}`)),
    ),
    estimate !== null &&
      `A rough estimate for building it: ${dollars(estimate)}. Spent so far: ${spending(state, config)}.`,
    replyTo("plan", state, config),
  );
}

function howChecked({ criteria }: Spec, checks: readonly Check[]): string {
  if (checks.length === 0) return "No criterion has a check command, so reviewers will judge them all.";
  const kindOf = (id: string): Check["behaviour"] | "judged" => {
    const own = checks.filter(({ criterion }) => criterion === id);
    return own.length === 0 ? "judged" : own.some(({ behaviour }) => behaviour === "new") ? "new" : "preserved";
  };
  const sentence = (kind: ReturnType<typeof kindOf>, words: (names: string) => string): Block => {
    const names = criteria.flatMap(({ id }) => (kindOf(id) === kind ? line(id) : []));
    return names.length > 0 && words(names.join(", "));
  };
  return blocks(
    "**Evidence:**",
    sentence("new", (names) => `Tests of ${names} must fail before the change and pass after it.`),
    sentence("preserved", (names) => `Tests of ${names} must pass before and after.`),
    sentence("judged", (names) => `Reviewers judge ${names}.`),
  ).join(" ");
}

/** Against the work in hand if there is any, and else against the version before. */
function changes(state: State, config: Config): Block {
  const { agreed, proposal } = state;
  const before = agreed ?? proposal?.revises;
  if (!before?.spec || !before.plan || !proposal?.spec || !proposal.plan) return null;
  const { kept, changed, added, removed } = compareTasks(
    { spec: before.spec, plan: before.plan },
    { spec: proposal.spec, plan: proposal.plan },
  );
  const groups: Record<string, Task[]> = agreed
    ? { Kept: kept, Redone: changed, Added: added, Undone: removed }
    : { Unchanged: kept, Changed: changed, Added: added, Removed: removed };
  const lines = Object.entries(groups).flatMap(([name, tasks]) =>
    tasks.length > 0 ? `${name}: ${tasks.map(({ id }) => line(id)).join(", ")}` : [],
  );
  if (before.plan.approach !== proposal.plan.approach) lines.push("The approach changed");
  return agreed
    ? titledList("Impact on the work so far", [...lines, `Cost so far: ${spending(state, config)}`])
    : titledList("What changed", lines);
}

function checksTable(spec: Spec, checks: readonly Check[]): Block {
  if (checks.length === 0) return null;
  const rows = spec.criteria.flatMap(({ id }) => {
    const own = checks.filter(({ criterion }) => criterion === id);
    if (own.length === 0) return [[line(id), "none: reviewers judge it", ""]];
    return own.map((check) => [
      line(id),
      code(check.command),
      check.behaviour === "new" ? "fail before, pass after" : "pass before and after",
    ]);
  });
  return table(["Criterion", "Check", "Must"], rows);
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

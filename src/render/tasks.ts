import type { State, TaskState } from "../core/pipeline/state.ts";
import type { Task } from "../core/plan.ts";
import { type Block, list } from "./markdown.ts";
import { code, line, shorten } from "./text.ts";

const FILES_SHOWN = 4;
const MAX_SUMMARY = 600;

export function taskName({ id, title, role }: Pick<Task, "id" | "title" | "role">): string {
  return `**${line(id)}** ${line(title)}${role === "tester" ? " (tester)" : ""}`;
}

function fileList(paths: readonly string[]): string {
  const more = paths.length - FILES_SHOWN;
  return `${paths.slice(0, FILES_SHOWN).map(code).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}

/** From the commits, so it names no work that is only planned. The code comes before its tests. */
export function whatChanged({ tasks, commits }: State): Block {
  const rows = [
    ...tasks.toSorted((a, b) => Number(a.role === "tester") - Number(b.role === "tester")),
    { id: null, title: "Other commits" },
  ].flatMap(({ id, title }) => {
    const files = [...new Set(commits.flatMap(({ task, files }) => (task === id && files) || []))];
    return files.length > 0 ? `${line(title)}: ${fileList(files)}` : [];
  });
  return rows.length > 0 && `#### What changed\n\n${list(rows)}`;
}

/** An agent speaks of the code as it left it. Null if that is the code of the head, whatever tests came later. */
function outdatedSince({ tasks, commits }: State, { id }: TaskState): string | null {
  const own = commits.findLastIndex(({ task }) => task === id);
  const testers = tasks.flatMap((task) => (task.role === "tester" ? task.id : []));
  const changesCode = ({ task, files }: State["commits"][number]): boolean =>
    files?.length !== 0 && !testers.includes(task ?? "");
  return own >= 0 && commits.slice(own + 1).some(changesCode) ? (commits[own]?.sha ?? null) : null;
}

export function openConcerns(state: State): string[] {
  return state.tasks
    .filter((task) => task.hasConcerns && !outdatedSince(state, task))
    .map((task) => `Concern in ${line(task.id)}: ${said(task)}`);
}

/** An outdated summary is left to its commit's message. An outdated concern may still matter, so it is dated. */
export function taskNotes(state: State): string[] {
  return state.tasks.map((task) => {
    const since = outdatedSince(state, task);
    if (since && task.hasConcerns)
      return `${taskName(task)}. Its concern at ${since.slice(0, 7)}, before later changes: ${said(task)}`;
    return since || task.hasConcerns || !task.summary ? taskName(task) : `${taskName(task)}: ${said(task)}`;
  });
}

function said({ summary }: TaskState): string {
  return line(shorten(summary ?? "", MAX_SUMMARY));
}

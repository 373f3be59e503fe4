import type { Config } from "../core/config/schema.ts";
import { type Epic, isBuilt, isHere, openBlockersOf, type Phase } from "../core/epic.ts";
import type { State } from "../core/pipeline/state.ts";
import { phasesBefore } from "../core/spec.ts";
import { amount, spending } from "./cost.ts";
import { replyTo } from "./hints.ts";
import { leftOutBlock } from "./left-out.ts";
import { blocks, table, titledList } from "./markdown.ts";
import { code, count, line, plain, printable } from "./text.ts";

export function splitComment(state: State, config: Config): string[] {
  const { subIssues, spec, mustSplit } = state.proposal ?? {};
  const reply = replyTo("split", state, config);
  if (subIssues) {
    const listed = subIssues.map(({ id, title }) => `${issueName(id)} ${line(title)}`);
    return blocks(titledList("This issue has sub-issues, which could be its phases:", listed), reply);
  }
  const phases = (spec?.split ?? []).map((phase, at) => {
    const { title, summary, criteria = [] } = phase;
    const before = phasesBefore(phase, at);
    const order = before.length > 0 ? `After phase ${before.join(" and ")}.` : "It can start at once.";
    return [
      `**${at + 1}. ${line(title)}**: ${line(summary)} ${order}`,
      ...criteria.map((each) => `- ${line(each)}`),
    ].join("\n");
  });
  const lead = mustSplit
    ? "**It could be built in these phases:**"
    : "**This looks too large for one pull request.** It could be built in these phases:";
  return blocks(lead, ...phases, leftOutBlock(state), reply);
}

/** A phase's own issue. It does not name its epic, whose whole thread its analyst would then be given. */
export function phaseIssue({ title, brief }: Phase): { title: string; body: string } {
  const body = blocks(plain(brief?.goal ?? ""), titledList("Acceptance criteria", (brief?.criteria ?? []).map(line)));
  return { title: printable(title).replace(/\s+/g, " "), body: body.join("\n\n") };
}

export function phasesComment(state: State, config: Config): string[] {
  const { epic } = state;
  if (!epic) return [];
  if (epic.isFinished) return [`**Every phase is done.** Spent in all: ${spending(state, config)}.`, phasesTable(epic)];
  const start = epic.isStacked
    ? "Each starts from the branch of the one before, once that is ready."
    : "Each starts when those before it are merged, and has a plan and a pull request of its own.";
  const lead = `**This is now an epic of ${count(epic.phases.length, "phase")}.** ${start}`;
  return [`${lead} They share its limit: ${spending(state, config)} is spent.`, phasesTable(epic)];
}

export function phasesTable(epic: Epic): string {
  const rows = epic.phases.map((phase) => [
    `${phase.issue ? `${issueName(phase.issue)} ` : ""}${line(phase.title)}`,
    phaseStatus(epic, phase),
    phase.report ? amount(phase.report.spent) : "",
  ]);
  return table(["Phase", "Status", "Cost"], rows);
}

export function phaseStatus(epic: Epic, phase: Phase): string {
  const { done, report, seen, issue } = phase;
  const where = report?.pull ? ` in #${report.pull}` : report?.branch ? ` on ${code(report.branch)}` : "";
  if (done) return isBuilt(done) ? `✅ ${done}${where}` : `${done}, with nothing merged by the bot`;
  if (seen === "missing") return "not among the sub-issues";
  if (report?.wantsMoney) return "waits for money";
  if (report?.stage === "ready") return `ready${where}, to be merged`;
  if (report?.stage === "ended") return "ended unmerged: restart it, or close it";
  if (report)
    return report.stage === "waiting" || report.stage === "stopped"
      ? `**${report.stage}: see its issue**`
      : report.stage;
  const blockers = openBlockersOf(epic, phase).filter(Boolean);
  if (blockers.length > 0) return `after ${blockers.map(issueName).join(", ")}`;
  return issue && !isHere(issue) ? "in another repository, so only waited for" : "about to start";
}

export function epicProgress({ phases }: Epic): string {
  const done = phases.filter((phase) => phase.done).length;
  const asking = phases.flatMap(({ issue, report, done }) =>
    !done && issue && ["waiting", "stopped", "ready", "ended"].includes(report?.stage ?? "") ? issueName(issue) : [],
  );
  const need = asking.length > 0 ? ` A maintainer is needed on ${asking.join(", ")}.` : "";
  return `${done} of ${count(phases.length, "phase")} ${done === 1 ? "is" : "are"} done.${need}`;
}

export function epicEnd({ phases, isStacked }: Epic): string {
  const top = isStacked && phases.findLast(({ report }) => report?.branch)?.report?.branch;
  return `Every phase is done.${top ? ` The branch ${code(top)} holds them all.` : ""}`;
}

function issueName(id: string): string {
  return isHere(id) ? `#${id}` : code(id);
}

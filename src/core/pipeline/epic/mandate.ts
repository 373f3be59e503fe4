import { isBuilt, isHere, type Mandate, NO_GRANT, OWN_EPIC, type Phase, type PhaseReport } from "../../epic.ts";
import { spent } from "../../money.ts";
import type { Part } from "../../reading.ts";
import { sameJson } from "../../revision.ts";
import type { State } from "../state.ts";
import { branchHead, stageOf } from "../view.ts";

// What an epic and a phase read in each other's state.

const MAX_DELIVERY = 1200;
const MAX_DELIVERIES = 10;
const FILES_NAMED = 20;

export function mandateFor(parent: State, id: string): Mandate {
  const { epic, halted, holdCi, changedAfterLabel } = parent;
  const from = { epic: parent.id, asOf: parent.updatedAt };
  const phase = epic?.phases.find(({ issue }) => issue === id);
  if (!epic || !phase || isLetGo(parent, phase)) return { ...from, terms: null };
  const { by, isStacked, phases, whole } = epic;
  const below = isStacked ? phases.slice(0, phases.indexOf(phase)).findLast(({ report }) => report?.branch) : undefined;
  const background = [
    {
      heading: "Background: this issue is one phase of an epic. Specify this phase alone. The whole epic",
      text: whole,
    },
    ...phases.flatMap(deliveryOf).slice(-MAX_DELIVERIES),
  ];
  const base = below?.report?.branch ?? parent.chosenBase ?? parent.base.branch;
  const trust = { isOurs: phase.brief !== null, holdCi, changedAfterLabel };
  return { ...from, terms: { by, grant: phase.grant ?? NO_GRANT, halted, base, isStacked, background, ...trust } };
}

/** Its pipeline is then on its own, and cancelled if it has not ended. */
function isLetGo({ hold }: State, { done }: Phase): boolean {
  return hold?.kind === "ended" || done === "merged" || done === "dropped";
}

function deliveryOf({ title, done, report }: Phase): Part[] {
  if (!done) return [];
  return isBuilt(done)
    ? [
        {
          heading: "Background: an earlier phase, whose work is in your checkout",
          text: `${title}\n\n${report?.delivers}`,
        },
      ]
    : [{ heading: "Background: a phase that was closed unbuilt, so look whether its work exists", text: title }];
}

/** Where phases are stacked, nothing is merged, so one that is ready has got as far as it can. */
export function isOver({ hold, batches, phase }: State): boolean {
  return batches.length === 0 && (hold?.kind === "ended" || (hold?.kind === "ready" && Boolean(phase?.isStacked)));
}

export function reportOf(state: State): PhaseReport {
  const { phase, hold, commits, agreed } = state;
  const files = [...new Set(commits.flatMap(({ files }) => files ?? []))].slice(0, FILES_NAMED);
  const delivers = [agreed?.spec.summary, ...(agreed?.plan.contracts ?? [])].join("\n").slice(0, MAX_DELIVERY);
  const stage = state.epic ? OWN_EPIC : stageOf(state);
  return {
    // Each change costs the epic a turn, and its people need not hear of every step.
    stage: hold || stage === "planning" ? stage : "building",
    spent: spent(state.ledger),
    grant: phase?.grant ?? null,
    halted: phase?.halted ?? null,
    wantsMoney: hold?.kind === "queued" && Boolean(hold.forEpic),
    isOver: isOver(state),
    branch: branchHead(state) && state.branch,
    pull: state.pull?.number ?? null,
    isMerged: state.pullEnded === "merged",
    delivers: isOver(state) ? `${delivers.toWellFormed()}\nIt changed: ${files.join(", ")}` : "",
  };
}

/** The phases whose state is still worth reading. */
export function phasesToRead({ epic }: State): string[] {
  return (epic?.phases ?? []).flatMap(({ issue, done }) => (isHere(issue) && done !== "merged" ? issue : []));
}

/** The pipelines that have yet to act on this state. No event tells them, so they are woken after every turn. */
export function relativesToWake(before: State | null, after: State): string[] {
  const behind = (after.epic?.phases ?? []).flatMap((phase) =>
    isHere(phase.issue) && isBehind(after, phase) ? phase.issue : [],
  );
  const epic = after.phase?.epic ?? before?.phase?.epic;
  return epic && !(before && sameJson(reportOf(before), reportOf(after))) ? [...behind, epic] : behind;
}

function isBehind(parent: State, phase: Phase): boolean {
  const { grant, report, seen, done } = phase;
  if (done === "merged" || report?.stage === OWN_EPIC) return false;
  if (isLetGo(parent, phase)) return Boolean(report?.grant);
  if (!report) return grant !== null && !parent.halted && seen === "open";
  return (
    report.grant?.serial !== (grant ?? NO_GRANT).serial ||
    report.halted !== parent.halted ||
    (seen !== "open" && !report.isOver)
  );
}

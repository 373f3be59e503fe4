import { parseLimits } from "../../commands.ts";
import { type Epic, newPhase, type SubIssue } from "../../epic.ts";
import { phasesBefore, type Spec } from "../../spec.ts";
import type { Answer } from "../effects.ts";
import { holdName } from "../table.ts";
import { say, type Turn, withdraw } from "../turn.ts";
import { whyUnseen } from "./approve.ts";
import { goOn } from "./halts.ts";
import { revise } from "./revise.ts";
import type { Said } from "./said.ts";

const MAX_WHOLE = 8000;
/** A sub-issue that has only just been opened may not be listed yet. */
const LISTED_AFTER_MS = 60_000;

/** Takes the issue's own sub-issues as its phases, or else the proposed split. With neither, or with words, it asks for one. */
export function split(turn: Turn, said: Said): Answer | null {
  const { state, facts } = turn;
  const limits = parseLimits(said.text);
  if (!limits) return { about: "bad_limits" };
  const words = said.text.replace(/\b\w+ ?= ?\S*/g, "").trim();
  const subIssues = facts.subIssues ?? [];
  const proposed = holdName(state) === "split" && !words ? state.proposal?.spec?.split : undefined;
  if (state.epic || subIssues.some(({ isOpen }) => isOpen)) adopt(turn, state.epic ?? begin(turn, said), subIssues);
  else if (!proposed?.length) askForOne(turn, { ...said, text: `Split this into phases. ${words}`.trim() });
  else {
    const refusal = whyUnseen(turn, said);
    if (refusal) return refusal;
    begin(turn, said).phases = proposed.map((phase, at) => {
      const { title, summary, criteria = [] } = phase;
      return newPhase({ title, brief: { goal: summary, criteria, after: phasesBefore(phase, at) }, issue: null });
    });
  }
  Object.assign(state.raised, limits);
  return null;
}

function askForOne(turn: Turn, said: Said): void {
  const earlier = turn.state.proposal?.spec;
  revise(turn, said);
  const { proposal } = turn.state;
  if (!proposal?.revises) return;
  proposal.mustSplit = true;
  if (earlier?.split.length) proposal.revises.spec = earlier;
}

function begin(turn: Turn, { by }: Said): Epic {
  const { state, facts, now } = turn;
  const spec = state.proposal?.spec;
  const whole = `${state.issue.title}\n\n${spec ? inWords(spec) : state.issue.body}`.slice(0, MAX_WHOLE).toWellFormed();
  state.epic = { by, at: now, whole, isStacked: Boolean(facts.stacksPhases), phases: [], isFinished: false };
  state.approvals.push({ subject: "split", version: state.counters.proposal, by, at: now });
  state.proposal = null;
  // Its phases then wait for that branch. The old base is known to be the wrong one.
  if (facts.missingBase) state.chosenBase = facts.missingBase;
  withdraw(turn, () => true);
  goOn(turn);
  return state.epic;
}

function inWords({ summary, criteria, non_goals, assumptions }: Spec): string {
  const marked = (mark: string, items: readonly string[]): string[] => items.map((item) => `- ${mark}${item}`);
  const musts = criteria.map(({ text }) => text);
  return [
    summary,
    ...marked("", musts),
    ...marked("Not a goal: ", non_goals),
    ...marked("Assumed: ", assumptions),
  ].join("\n");
}

/** Whoever can triage can add a sub-issue, so one is built only once a person has taken it in. */
function adopt(turn: Turn, epic: Epic, subIssues: readonly SubIssue[]): void {
  for (const phase of epic.phases) {
    const isListed = subIssues.some(({ id }) => id === phase.issue);
    if (isListed && phase.done === "dropped") phase.done = null;
    if (!isListed && !phase.done && phase.issue && turn.now > epic.at + LISTED_AFTER_MS) phase.done = "dropped";
  }
  for (const { id, nodeId, title } of subIssues) {
    if (epic.phases.some(({ issue }) => issue === id)) continue;
    epic.phases.push(newPhase({ title, brief: null, issue: id, nodeId }));
    epic.isFinished = false;
  }
  say(turn, { type: "phases" });
}

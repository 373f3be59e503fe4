import type { TaskReport } from "../../jobs/reports.ts";
import { spent } from "../../money.ts";
import { testerOfFile } from "../evidence.ts";
import type { State, TaskState } from "../state.ts";
import { act, type Step } from "../step.ts";
import { isOptional } from "../survivors.ts";
import type { Turn } from "../turn.ts";
import { freeBudget, isComparing, isRunning, limitsOf, roundCount, runningJobs, setbacksOf } from "../view.ts";
import { buildHold } from "./build.ts";
import { closeEmptyRepair, repairOf } from "./route-faults.ts";

// Before reviewers are paid, the tester gets one turn to pin the lines that no test does. It never holds anything up.

const ASKED = "survivors";

/** For a head that deserves review. Null when there is nothing to ask, nobody to ask, or no room to. */
export function survivorsStep(turn: Turn): Step | null {
  const { state } = turn;
  const { verified, reviews, judged } = state.evidence;
  const survivors = verified?.mutants?.survivors ?? [];
  const beforeReview = reviews.length === 0 && judged === "no" && runningJobs(state).length === 0;
  const hasTester = state.tasks.some(({ role }) => role === "tester");
  if (survivors.length === 0 || !beforeReview || !hasTester || state.returned.includes(ASKED)) return null;
  // Variants are compared by the same tests.
  if (!hasRoom(turn) || isComparing(state)) return null;
  return act("the survivors went to the tester", () => {
    state.returned.push(ASKED);
    for (const [index, survivor] of survivors.entries()) {
      const tester = testerOfFile(state, survivor.path);
      const repair = tester && repairOf(tester);
      if (repair) repair.survivors = [...(repair.survivors ?? []), { id: `S${index + 1}`, ...survivor }];
    }
  });
}

/** A new test may find a bug, so there must be a round left to fix it in, and as much money again as was spent. */
function hasRoom(turn: Turn): boolean {
  const { state, config } = turn;
  const [used, free] = [spent(state.ledger), freeBudget(state, config)];
  const affordable = free.usd > used.usd && free.tokens > used.tokens;
  return affordable && roundCount(state) + 2 <= limitsOf(state, config).iterations && !buildHold(turn);
}

/** Gives the turn up when its job has failed, the head has moved, or a person would have to make room for it. */
export function forgoSurvivorsStep(turn: Turn): Step | null {
  const { state } = turn;
  const forgone = state.tasks.filter(({ id, repair }) => {
    const work = { kind: "task", task: id } as const;
    if (!isOptional(repair) || isRunning(state, work)) return false;
    const failed = setbacksOf(state, work).some(({ kind }) => kind !== "interrupted");
    return failed || !state.evidence.verified || !hasRoom(turn);
  });
  if (forgone.length === 0) return null;
  return act(`went on without the answers of ${forgone.map(({ id }) => id).join(", ")} about survivors`, () => {
    for (const task of forgone) closeEmptyRepair(state, task);
  });
}

/** Whether a test was added is for code to say: with no commit, none was. */
export function answerSurvivors(
  state: State,
  { repair }: TaskState,
  { responses }: Pick<TaskReport, "responses">,
): void {
  for (const { id, ...survivor } of repair?.survivors ?? []) {
    const response = responses.find((each) => each.id === id);
    const commit = repair?.commit ?? null;
    const tested = commit !== null && response?.changed !== false;
    // A test that it claims and did not commit is no answer.
    const reply = response && response.changed === tested ? response.reply : "";
    state.survivorAnswers.push({ ...survivor, commit, tested, reply });
  }
}

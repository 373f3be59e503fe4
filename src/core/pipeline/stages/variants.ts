import { remainder, spent } from "../../money.ts";
import { type Hold, type Line, lineSchema, type Variants } from "../state.ts";
import { act, type Step, WAIT } from "../step.ts";
import { branchMove, emit, type Turn, tipOf } from "../turn.ts";
import { branchHead, commitsSinceFork, isComparing, openRequests, verdictOf } from "../view.ts";
import { askAbout } from "./approval.ts";

// Variants are built one after another, by the usual steps. Each is then put aside, and the next starts from the tests.

/** Between the tests and the code. */
export function forkStep(turn: Turn): Step | null {
  const { state } = turn;
  const { variants } = state;
  if (!variants || variants.start) return null;
  return act("began variant 1", () => {
    variants.start = lineSchema.parse(state);
    begin(turn, variants);
  });
}

/** A variant goes as far as its first review, or until it would need a person. `usual` is the step of any other build. */
export function variantStep(turn: Turn, usual: () => Step): Step {
  const { state } = turn;
  const { variants } = state;
  if (!variants?.start) return usual();
  if (!isComparing(state)) return removalStep(turn, variants) ?? usual();
  if (variants.built.length === variants.directions.length) return askAbout(state, "pick");
  const step = verdictOf(state)?.score ? null : usual();
  if (step && (step.kind !== "hold" || step.hold.kind === "queued")) return step;
  if (state.batches.length > 0) return WAIT;
  return act(`built variant ${variants.built.length + 1}`, () => putAside(turn, variants, step?.hold ?? null));
}

function putAside(turn: Turn, variants: Variants, stop: Hold | null): void {
  const { state } = turn;
  const { built, directions, start, stem } = variants;
  built.push({ line: lineSchema.parse(state), cost: remainder(spent(state.ledger), [variants.spentBefore]), stop });
  if (built.length === directions.length || !start) return;
  switchLine(turn, { ...start, branch: freeName(turn, `${stem}-v${built.length + 1}`) });
  begin(turn, variants);
}

function begin({ state }: Turn, variants: Variants): void {
  const direction = variants.directions[variants.built.length];
  variants.spentBefore = spent(state.ledger);
  state.directions.push(
    `This is one of several variants, to be compared. The spec and the contracts stand, and the plan's approach gives way to this direction: ${direction}`,
  );
}

/** A developer may have been asked to take something from them, so they stay until that is answered. */
function removalStep(turn: Turn, variants: Variants): Step | null {
  const isNeeded = openRequests(turn.state).some(({ status }) => status !== "declined");
  if (variants.leftovers.length === 0 || isNeeded) return null;
  return act("removed the other variants", () => {
    for (const { number, branch, commit } of variants.leftovers.splice(0)) {
      const line = variants.built[number - 1]?.line;
      if (!line || !isPushedTo(line, variants)) emit(turn, { kind: "delete_branch", branch, commit });
    }
  });
}

/** While it was being built. A later push has moved the branch, which is then not removed either. */
export function isPushedTo(line: Line, variants: Variants): boolean {
  return commitsSinceFork(line, variants).some(({ task }) => task === null);
}

export function freeName(turn: Turn, name: string): string {
  return tipOf(turn, name) ? freeName(turn, `${name}-new`) : name;
}

/** Goes on with other work on another branch, which is new unless it is `found`. The branch that is left gets its commits. */
export function switchLine(turn: Turn, line: Line, found?: { head: string | null }): void {
  const move = branchMove(turn);
  if (move) turn.moves.push(move);
  Object.assign(turn.state, { redDeferred: undefined }, structuredClone(line));
  turn.known = { branch: line.branch, head: found ? branchHead(line) : null };
  turn.branch = null;
  const unknown = { pull: null, conflicts: null, mergeBase: null, pushedFiles: null };
  turn.facts = { ...turn.facts, ...unknown, head: found?.head ?? null };
}

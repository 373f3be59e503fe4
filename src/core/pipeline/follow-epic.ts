import { spent } from "../money.ts";
import { sameJson } from "../revision.ts";
import { refreshHold } from "./advance.ts";
import { isOver } from "./epic/mandate.ts";
import type { Facts } from "./facts.ts";
import { emit, type Turn } from "./turn.ts";

/** Takes in the money and the halts that a phase's epic has for it. */
export function followEpic(turn: Turn): void {
  const { state, facts, config } = turn;
  const mandate = mandateOf(turn);
  const before = state.phase;
  if (!mandate?.terms) return;
  const { grant: offered, halted, isStacked, background } = mandate.terms;
  // A place is taken for a sum of money, so another sum waits for the next place.
  const grant = before && (before.grant.serial >= offered.serial || state.place) ? before.grant : offered;
  if (grant === before?.grant && halted === before.halted) return;
  // What it was planned with stays, so that no order changes under a running job.
  state.phase = { isStacked, background, ...before, grant, epic: mandate.epic, asOf: mandate.asOf, halted };
  if (grant === offered) state.setbacks = state.setbacks.filter(({ kind }) => kind !== "cost");
  // Only with the label do its events wake the bot.
  if (!before && !facts.labelling) emit(turn, { kind: "label", add: config.label, remove: null });
  turn.reasons.push(`followed epic ${mandate.epic}`);
  refreshHold(turn);
}

/** After the turn's commands and label, which may be older than the epic's end and must not lift the halt that it brings. */
export function leaveEpic(turn: Turn): void {
  const { state } = turn;
  const mandate = mandateOf(turn);
  if (!state.phase || mandate === undefined || mandate?.terms) return;
  delete state.phase;
  state.halted = "cancelled";
  turn.reasons.push("its epic let it go");
  refreshHold(turn);
}

/** Undefined also for one that is older than what the phase has taken in. */
function mandateOf({ state: { phase }, facts: { mandate } }: Turn): Facts["mandate"] {
  return mandate && phase && mandate.asOf < phase.asOf ? undefined : mandate;
}

/** So that the other phases can have it. */
export function giveMoneyBack({ state, reasons }: Turn): void {
  const { phase } = state;
  const budget = spent(state.ledger);
  if (!phase || !isOver(state) || sameJson(phase.grant.budget, budget)) return;
  phase.grant = { ...phase.grant, budget };
  reasons.push("gave the rest of its money back");
}

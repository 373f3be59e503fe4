import { startsOnPull } from "../../commands.ts";
import { refusalOf } from "../authority.ts";
import type { Answer } from "../effects.ts";
import type { GivenCommand } from "../facts.ts";
import { onlyProves } from "../proof.ts";
import type { State } from "../state.ts";
import { actionFor } from "../table.ts";
import { emit, say, type Turn } from "../turn.ts";
import { carryOut } from "./actions.ts";
import { threadOf } from "./said.ts";

/** Carries out each command, or answers why not. */
export function takeCommands(turn: Turn, commands: readonly GivenCommand[]): void {
  for (const given of commands) {
    if (!isMeantForUs(turn.state, given)) continue;
    const { by, comment, command } = given;
    const refusal = obey(turn, given);
    turn.reasons.push(refusal ? `answered ${by}: ${refusal.about}` : `/${command.name} from ${by}`);
    if (refusal) say(turn, { type: "answer", answer: refusal }, threadOf(turn.state, comment));
    else if (comment) emit(turn, { kind: "react", comment: comment.id });
  }
}

/** Where nobody has called on the bot and it has said nothing, a bare command is likelier to be another bot's. */
function isMeantForUs(state: State, { command }: GivenCommand): boolean {
  const uncalled = state.started.by === "" && onlyProves(state) && state.rounds.length === 0;
  return !uncalled || state.hold?.kind === "stopped" || command.addressed || startsOnPull(command);
}

export function markRead({ state, facts }: Turn): void {
  for (const { thread, id } of facts.comments) state.readUpTo[thread] = Math.max(state.readUpTo[thread] ?? 0, id);
  state.presses.push(...facts.commands.flatMap(({ press }) => press ?? []));
}

function obey(turn: Turn, given: GivenCommand): Answer | null {
  const { command, by, comment } = given;
  const about = refusalOf(given, turn.config);
  if (about) return { about };
  if (command.name === "unknown") return { about: "unknown_command", meant: command.meant };
  const { name, text } = command;
  const action = actionFor(turn.state, name);
  return action ? carryOut(turn, action, { name, by, text, comment }) : { about: "not_now", command: name };
}

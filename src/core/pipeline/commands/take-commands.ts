import type { CommandWord } from "../../commands.ts";
import type { Answer } from "../effects.ts";
import type { GivenCommand } from "../facts.ts";
import { fix, takeReviews } from "../stages/change-requests.ts";
import { revise } from "../stages/propose.ts";
import { emit, say, type Turn } from "../turn.ts";
import { isApprover } from "../view.ts";
import { answer, approve } from "./approve.ts";
import { dismiss } from "./dismiss.ts";
import { halt, resumeWithLimits, reviewAgain } from "./resume.ts";

/** These neither spend money nor decide anything, so `approvers` does not narrow them. */
const FOR_ANY_WRITER: readonly (CommandWord | "unknown")[] = ["status", "help", "pause", "cancel", "unknown"];

/** Carries out each unread command, or answers why not. */
export function obeyCommands(turn: Turn): void {
  const { state, facts } = turn;
  for (const given of facts.commands) {
    const { by, comment, command, press } = given;
    if (press) state.presses.push(press);
    const refusal = obey(turn, given);
    turn.reasons.push(refusal ? `answered ${by}: ${refusal.about}` : `/${command.name} from ${by}`);
    if (refusal) say(turn, { type: "answer", answer: refusal }, threadOf(turn, given));
    else if (comment) emit(turn, { kind: "react", comment: comment.id });
  }
  takeReviews(turn);
  markRead(turn);
}

export function markRead({ state, facts }: Turn): void {
  for (const { thread, id } of facts.comments) state.readUpTo[thread] = Math.max(state.readUpTo[thread] ?? 0, id);
}

function threadOf({ state }: Turn, { comment }: GivenCommand): string {
  return comment?.thread ?? String(state.pull?.number ?? state.id);
}

function obey(turn: Turn, given: GivenCommand): Answer | null {
  const { command, by } = given;
  const on = threadOf(turn, given);
  // Anyone with write access can edit anyone's comment, so an edited one has no known author.
  if (given.comment?.edited) return { about: "edited_command" };
  if (!FOR_ANY_WRITER.includes(command.name) && !isApprover(turn.config, by)) return { about: "not_approver" };
  switch (command.name) {
    case "approve":
      return approve(turn, given);
    case "answer":
      return answer(turn, by, command.text);
    case "revise":
      return revise(turn, by, command.text);
    case "fix":
      return fix(turn, by, command.text, on);
    case "dismiss":
      return dismiss(turn, by, command.text);
    case "review":
      return reviewAgain(turn, by);
    case "pause":
    case "cancel":
      return halt(turn, command.name);
    case "resume":
      return resumeWithLimits(turn, by, command.text);
    case "status":
    case "help":
      say(turn, { type: command.name }, on);
      return null;
    case "remember":
    case "forget":
      emit(turn, { kind: "lesson", command: command.name, text: command.text, by, on });
      return null;
    case "unknown":
      return { about: "unknown_command", meant: command.meant };
  }
}

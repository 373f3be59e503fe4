import type { CommandWord } from "../commands.ts";
import type { Config } from "../config/schema.ts";
import type { GivenCommand } from "./facts.ts";

/** These neither spend money nor decide anything, so `approvers` does not narrow them. */
const FOR_ANY_WRITER: readonly (CommandWord | "unknown")[] = ["status", "help", "pause", "cancel", "unknown"];

/** Of someone who has write access. */
export function isApprover({ approvers }: Config, login: string): boolean {
  return (
    approvers.length === 0 || approvers.some((name) => name.replace(/^@/, "").toLowerCase() === login.toLowerCase())
  );
}

/** Why a writer's command does not count, whatever the pipeline's hold, and where there is no pipeline yet. */
export function refusalOf(
  { by, comment, command }: GivenCommand,
  config: Config,
): "edited_command" | "not_approver" | null {
  // Anyone with write access can edit anyone's comment, so an edited one has no known author.
  if (comment?.edited) return "edited_command";
  return FOR_ANY_WRITER.includes(command.name) || isApprover(config, by) ? null : "not_approver";
}

import { z } from "zod";
import { COMMAND_NAMES, type CommandName, type CommandSettings } from "./config/schema.ts";
import { duplicatesIn, filePath, prose } from "./fields.ts";

export const proposedCommandSchema = z.object({
  name: z.enum(COMMAND_NAMES),
  command: prose(1000),
  source: filePath.describe("The tracked file that shows it, such as a CI workflow"),
});
/** The planner's stand-in for a command that detection missed or got wrong. */
export type ProposedCommand = z.infer<typeof proposedCommandSchema>;

/** What a person accepts when they let a proposed command run. */
export function commandKey({ name, command }: ProposedCommand): string {
  return `command ${name} ${command}`;
}

/** Settings are never overridden, and `test: false` says that there is no suite to look for. */
export function openCommands(settings: CommandSettings): CommandName[] {
  return settings.test === false ? [] : COMMAND_NAMES.filter((name) => settings[name] === undefined);
}

export function asSettings(commands: readonly ProposedCommand[]): CommandSettings {
  return Object.fromEntries(commands.map(({ name, command }) => [name, command]));
}

export function commandProblems(commands: readonly ProposedCommand[]): string[] {
  return [
    ...duplicatesIn(commands.map(({ name }) => name)).map((name) => `Two ${name} commands are proposed. Give one.`),
    // What a person reads must be what runs.
    ...commands
      .filter(({ command }) => /[^ -~]| {10}/.test(command))
      .map(({ name }) => `The proposed ${name} command must be one line of plain ASCII, with no padding.`),
  ];
}

import { z } from "zod";
import { type CommandRun, MAX_COMMAND_OUTPUT } from "../../core/jobs/evidence.ts";
import { excerptOf } from "../../proof/reports/excerpt.ts";
import type { Checkout } from "../../workspace/checkout/checkout.ts";
import { describeEnd, type Sandbox } from "../../workspace/sandbox/index.ts";
import type { Commands } from "../../workspace/stacks/project.ts";
import { cut } from "../text.ts";
import type { Tool } from "./tool.ts";
import { defineTool, Refusal } from "./tool.ts";

export const MAX_BASH_OUTPUT = 16_000;
const MAX_SUITE_OUTPUT = 1_000_000;
const MAX_PASSING_OUTPUT = 1000;
const MAX_NOTE = 1500;

/** What models add to a command to see less of its output. */
const OUTPUT_FILTER = /(\s+2>&1)?(\s*\|\s*(head|tail|grep)\b[^|;&>\n]*)*$/;

export function bashTool(checkout: Checkout, sandbox: Sandbox, commands: Commands): Tool {
  return defineTool(checkout, {
    name: "bash",
    description:
      "Run a command in a new shell at the repository root. No input, and normally no network. " +
      `Background processes end with the command. Output over ${MAX_BASH_OUTPUT / 1000} KB is cut in the middle.`,
    input: z.object({ command: z.string().min(1) }),
    async run({ command }) {
      if (command.includes("\0")) throw new Refusal("A command cannot contain a NUL character.");
      // Of a whole suite or build, an agent needs the verdict and the failures, which may lie in the middle.
      const isSuite = Object.values(commands).includes(command.trim().replace(/\s+2>&1$/, ""));
      const maxOutput = isSuite ? MAX_SUITE_OUTPUT : MAX_BASH_OUTPUT;
      const run = (): ReturnType<Sandbox["run"]> => sandbox.run(command, { maxOutput });
      const isCheck = Object.values(commands).includes(command.trim().replace(OUTPUT_FILTER, ""));
      const execution = await (isCheck ? checkout.disregarding("check", run) : run());
      const output = isSuite ? gistOf(execution) : execution.output.trimEnd();
      if (execution.exitCode === 0) return output || "[no output]";
      // `grep` and `diff` exit 1 with nothing wrong.
      return { text: [output, describeEnd(execution)].filter(Boolean).join("\n"), isError: true, tellsOutcome: true };
    },
  });
}

function gistOf({ exitCode, output }: { exitCode: number | null; output: string }): string {
  return exitCode === 0 ? cut(output.trimEnd(), MAX_PASSING_OUTPUT) : excerptOf(output.split("\n"), MAX_COMMAND_OUTPUT);
}

/**
 * For an agent that can change nothing but through bash, so that set-up still meets an untouched checkout.
 * One that runs no command waits for none. What failed is told once.
 */
export function preparing(bash: Tool, prepare: () => Promise<CommandRun[]>): Tool {
  let isTold = false;
  return {
    ...bash,
    async run(input) {
      const failures = await prepare();
      const notes = (isTold ? [] : failures).map(
        ({ name, output }) =>
          `[The repository's ${name} command failed, so others may too]\n${output.slice(-MAX_NOTE)}\n\n`,
      );
      isTold = true;
      const result = await bash.run(input);
      return { ...result, text: notes.join("").toWellFormed() + result.text };
    },
  };
}

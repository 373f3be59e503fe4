import { z } from "zod";
import type { JobContext } from "../job-context.ts";
import type { Tool } from "../tools/tool.ts";
import { describeRun } from "./describe.ts";

/**
 * None when the repository has no set-up command. Set-up runs the work tree's scripts with the network,
 * so the analyst and the planner, who read the issue before anyone has approved it, never get this.
 */
export function setupTools(context: JobContext, whenToUse: string): Tool[] {
  if (!context.commands.setup) return [];
  return [
    {
      name: "setup",
      description: `Runs the repository's set-up command, with the network. ${whenToUse}`,
      // Gemini refuses a tool that has no parameters.
      input: z.object({ reason: z.string().optional() }),
      async run() {
        const run = await context.setup();
        return { text: run ? describeRun(run) : "There is no set-up command.", isError: run?.exitCode !== 0 };
      },
    },
  ];
}

import { corrected } from "../../core/checks.ts";
import type { TaskOrder } from "../../core/jobs/order.ts";
import type { TaskReport } from "../../core/jobs/reports.ts";
import type { Change } from "../../core/jobs/result.ts";
import type { JobContext } from "../job-context.ts";
import type { Tool } from "../tools/tool.ts";

/** Tries a tester's checks of new behaviour before there is any code. It is advice: the evidence is a verify job's. */
export class RedTrial {
  /** For the tester, whose own runs then count as tries. */
  readonly tools: Tool[];
  readonly #order: TaskOrder;
  readonly #context: JobContext;
  /** Each check that has failed, with the changes that it failed on. */
  readonly #failed = new Map<string, string>();

  constructor(order: TaskOrder, context: JobContext, tools: readonly Tool[]) {
    this.#order = order;
    this.#context = context;
    this.tools = tools.map((tool) => (tool.name === "bash" ? this.#watched(tool) : tool));
  }

  /** A sentence for each check that passes already. Null when there is none to try. */
  async faultsOf(report: TaskReport, changes: readonly Change[]): Promise<string[] | null> {
    const { checks, task } = this.#order;
    const own = corrected(checks, report.checks).filter(
      ({ criterion, behaviour }) =>
        behaviour === "new" && (task.criteria.includes(criterion) || task.criteria.length === 0),
    );
    const faults: string[] = [];
    for (const command of new Set(own.map((check) => check.command))) {
      if (this.#failed.get(command) === JSON.stringify(changes) || !(await this.#passes(command))) continue;
      faults.push(
        `The check \`${command}\` passes without the change, so it would prove nothing. Make your test fail for the missing behaviour, or correct the command under checks. If it is right as it is, submit again.`,
      );
    }
    return own.length > 0 ? faults : null;
  }

  async #passes(command: string): Promise<boolean> {
    const { commands, passes } = this.#context;
    if (!(await passes(command))) return false;
    // What it ran may have been built before the tests were written.
    return !commands.build || ((await passes(commands.build)) && passes(command));
  }

  #watched(bash: Tool): Tool {
    return {
      ...bash,
      run: async (input) => {
        const result = await bash.run(input);
        const command = (input as { command: string }).command.trim();
        if (result.isError && this.#order.checks.some((check) => check.command === command)) {
          this.#failed.set(command, JSON.stringify(await this.#context.workspace.salvage()));
        }
        return result;
      },
    };
  }
}

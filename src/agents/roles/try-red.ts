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
    const { checks, task, repair } = this.#order;
    // The code may be there already, so only a test for a fault that is still to be fixed has to fail.
    if (repair) return repair.toTest && changes.length > 0 ? this.#regressionFaults(report, changes) : [];
    const own = corrected(checks, report.checks).filter(
      ({ criterion, behaviour }) =>
        behaviour === "new" && (task.criteria.includes(criterion) || task.criteria.length === 0),
    );
    const faults: string[] = [];
    for (const command of new Set(own.map((check) => check.command))) {
      if (!(await this.#passes(command, changes))) continue;
      faults.push(
        `The check \`${command}\` passes without the change, so it would prove nothing. Make your test fail for the missing behaviour, or correct the command under checks. If it is right as it is, submit again.`,
      );
    }
    return own.length > 0 ? faults : null;
  }

  async #regressionFaults(report: TaskReport, changes: readonly Change[]): Promise<string[] | null> {
    const { checks, brokenBefore } = this.#order;
    // A suite that fails anyway shows nothing.
    const suite = brokenBefore.some(({ name }) => name === "test") ? undefined : this.#context.commands.test;
    const commands = [...corrected(checks, report.checks).map(({ command }) => command), ...(suite ? [suite] : [])];
    for (const command of new Set(commands)) if (!(await this.#passes(command, changes))) return [];
    const advice = "Every test passes, though nothing is fixed yet. Make your regression test fail for its fault.";
    return suite ? [`${advice} If no test can, say why and submit again.`] : null;
  }

  async #passes(command: string, changes: readonly Change[]): Promise<boolean> {
    const { commands, passes } = this.#context;
    if (this.#failed.get(command) === JSON.stringify(changes) || !(await passes(command))) return false;
    // What it ran may have been built before the tests were written.
    return !commands.build || ((await passes(commands.build)) && passes(command));
  }

  #watched(bash: Tool): Tool {
    return {
      ...bash,
      run: async (input) => {
        const result = await bash.run(input);
        const command = (input as { command: string }).command.trim();
        const known = [this.#context.commands.test, ...this.#order.checks.map((check) => check.command)];
        if (result.isError && known.includes(command)) {
          this.#failed.set(command, JSON.stringify(await this.#context.workspace.salvage()));
        }
        return result;
      },
    };
  }
}

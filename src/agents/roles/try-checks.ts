import { posix } from "node:path";
import { whyNotStarted } from "../../core/failure-signs.ts";
import type { Plan } from "../../core/plan.ts";
import type { JobContext } from "../job-context.ts";
import { oneLine } from "../text.ts";
import type { Tool, ToolResult } from "../tools/tool.ts";

/** A check that is still running by then has started. */
const SECONDS_EACH = 10;
const MS_IN_ALL = 60_000;

/** Finds the checks that cannot start, running each command at most once in a job. */
export class CheckTrials {
  /** For the agents, whose own runs then count as tries. */
  readonly tools: Tool[];
  readonly #context: JobContext;
  readonly #commit: string;
  readonly #bash: Tool | undefined;
  readonly #results = new Map<string, ToolResult>();
  readonly #seconds: number;
  #msLeft = MS_IN_ALL;

  constructor(context: JobContext, commit: string, seconds = SECONDS_EACH) {
    const tools = context.tools("read-only");
    this.#context = context;
    this.#commit = commit;
    this.#seconds = seconds;
    this.#bash = tools.find(({ name }) => name === "bash");
    this.tools = tools.map((tool) => (tool === this.#bash ? this.#watched(tool) : tool));
  }

  /** A sentence for each check that cannot start. */
  async faultsOf({ checks, tasks, commands }: Plan): Promise<string[]> {
    // They may need what those commands make, and nobody has approved these yet.
    const { commands: known, workspace } = this.#context;
    const awaitsPreparation = commands.some(
      ({ name, command }) => (name === "setup" || name === "build") && command !== known[name],
    );
    if (checks.length === 0 || awaitsPreparation) return [];
    const tracked = new Set(await workspace.listFiles(this.#commit));
    const claims = tasks.flatMap(({ files }) => files).filter((path) => !tracked.has(path));
    const unwritten = claims.map((path) => (path.endsWith("/") ? path : posix.basename(path)));
    const faults: string[] = [];
    for (const command of new Set(checks.map((check) => check.command))) {
      const result = command === known.test ? undefined : await this.#try(command);
      const why = result?.isError ? whyNotStarted(result.text) : null;
      if (why && !unwritten.some((name) => why.includes(name))) {
        faults.push(`The check \`${command}\` cannot start before the change: ${why}`);
      }
    }
    return faults;
  }

  async #try(command: string): Promise<ToolResult | undefined> {
    if (this.#results.has(command) || !this.#bash || this.#msLeft <= 0) return this.#results.get(command);
    this.#context.log(`trying the check: ${oneLine(command, 200)}`);
    const started = performance.now();
    // Not `timeout`, which macOS lacks. Whatever is left running ends with the shell.
    const limit = `(sleep ${this.#seconds}; kill $check) >/dev/null 2>&1 &`;
    const quoted = `'${command.replaceAll("'", "'\\''")}'`;
    const result = await this.#bash.run({ command: `bash -c ${quoted} & check=$!; ${limit} wait $check` });
    // The first command of a job may also wait for set-up.
    this.#msLeft -= Math.min(performance.now() - started, this.#seconds * 1000);
    this.#results.set(command, result);
    return result;
  }

  #watched(bash: Tool): Tool {
    return {
      ...bash,
      run: async (input) => {
        const result = await bash.run(input);
        const { command } = input as { command: string };
        // After a filter the exit code is the filter's, so only the output can tell.
        const bare = command.trim().replace(/(\s+2>&1)?(\s*\|\s*(head|tail)\b[^|;&>\n]*)?$/, "");
        this.#results.set(bare, { ...result, isError: result.isError || bare !== command.trim() });
        return result;
      },
    };
  }
}

import { delimiter, join } from "node:path";
import { asVariables } from "../contexts.ts";
import type { Engine } from "../engine.ts";
import { Expression, evaluate, evaluateText, evaluateTexts, holds } from "../expressions.ts";
import type { Conclusion, Step } from "../model.ts";
import type { StepDefinition } from "../workflow.ts";
import { type Assignment, finishStep, listSteps, startStep } from "./assignment.ts";
import { createCommandFiles, readCommandFiles } from "./file-commands.ts";
import { createMachine, destroyMachine, type Machine, readSudoCommands } from "./machine.ts";
import { Processes } from "./processes.ts";
import { runScript } from "./script.ts";
import type { StepContext } from "./step-context.ts";
import { runAction } from "./uses.ts";

/** Runs a job's steps on a machine of its own. Throws if the runner is lost. */
export async function runSteps(engine: Engine, assignment: Assignment): Promise<Conclusion> {
  if (!assignment.job.definition.isSimulated) throw new Error("Reusable workflows and containers are not simulated");
  const machine = await createMachine(assignment.job.run.trigger);
  const processes = new Processes(assignment.log);
  assignment.lost.addEventListener("abort", () => processes.killAll());
  try {
    return await new StepSequence(engine, assignment, machine, processes).run();
  } finally {
    processes.killAll();
    assignment.job.sudo = await readSudoCommands(machine);
    await destroyMachine(machine);
  }
}

class StepSequence {
  readonly #engine: Engine;
  readonly #assignment: Assignment;
  readonly #machine: Machine;
  readonly #processes: Processes;
  readonly #env: Record<string, string> = {};
  readonly #paths: string[] = [];
  readonly #results: Record<string, { outputs: Record<string, string>; outcome: string; conclusion: string }> = {};
  #failed = false;

  constructor(engine: Engine, assignment: Assignment, machine: Machine, processes: Processes) {
    this.#engine = engine;
    this.#assignment = assignment;
    this.#machine = machine;
    this.#processes = processes;
  }

  async run(): Promise<Conclusion> {
    const { job, log, lost } = this.#assignment;
    Object.assign(this.#env, evaluateTexts(job.run.workflow.env, this.#contexts()));
    Object.assign(this.#env, evaluateTexts(job.definition.env, this.#contexts()));

    for (const { step, definition } of listSteps(job, this.#engine.host)) {
      const outputs = {};
      const outcome = await this.#runStep(step, definition, outputs);
      lost.throwIfAborted();
      const isExcused = outcome === "failure" && evaluate(definition["continue-on-error"], this.#contexts());
      const conclusion = isExcused ? "success" : outcome;
      this.#failed ||= conclusion === "failure";
      this.#results[definition.id] = { outputs, outcome, conclusion };
      finishStep(step, conclusion, this.#engine.host);
    }

    for (const [name, value] of Object.entries(evaluateTexts(job.definition.outputs, this.#contexts()))) {
      if (log.mask(value) !== value) log.write(`##[warning]Skip output '${name}' since it may contain secret.`);
      else if (value !== "") job.outputs[name] = value;
    }
    return this.#status();
  }

  async #runStep(step: Step, definition: StepDefinition, outputs: Record<string, string>): Promise<Conclusion> {
    const { job, log, cancelled, lost } = this.#assignment;
    const interruption = new AbortController();
    const interruptUnlessWanted = () => this.#isWanted(definition, this.#env) || interruption.abort();
    let timeout: NodeJS.Timeout | undefined;
    try {
      const env = { ...this.#env, ...evaluateTexts(definition.env, this.#contexts()) };
      if (!this.#isWanted(definition, env)) return "skipped";
      const contexts = this.#contexts(env);
      if (definition.name instanceof Expression) step.name = log.mask(evaluateText(definition.name, contexts));
      startStep(step, this.#engine.host);
      log.write(`##[group]${step.name}`);

      cancelled.addEventListener("abort", interruptUnlessWanted);
      const minutes = evaluate(definition["timeout-minutes"], contexts);
      if (minutes) timeout = setTimeout(() => interruption.abort("timeout"), Number(minutes) * 60_000);
      const files = await createCommandFiles(join(this.#machine.temp, "_runner_file_commands", definition.id));
      const variables = { ...this.#variables(env), ...files };
      const signal = AbortSignal.any([interruption.signal, lost]);
      const exec: StepContext["exec"] = (command, args, { cwd = this.#machine.workspace, env: extra } = {}) =>
        this.#processes.run(command, args, { cwd, env: { ...variables, ...extra }, signal });
      const context = { contexts, machine: this.#machine, log, exec };
      try {
        if (definition.uses) await runAction(this.#engine, job, definition, context);
        else await runScript(job, definition, context);
      } finally {
        const written = await readCommandFiles(files);
        Object.assign(outputs, written.outputs);
        Object.assign(this.#env, written.env);
        this.#paths.unshift(...written.paths.reverse());
        job.summary += log.mask(written.summary);
      }
      if (!interruption.signal.aborted) return "success";
    } catch (error) {
      if (!interruption.signal.aborted && !lost.aborted) log.error(error);
    } finally {
      clearTimeout(timeout);
      cancelled.removeEventListener("abort", interruptUnlessWanted);
    }
    if (!interruption.signal.aborted || lost.aborted) return "failure";
    const timedOut = interruption.signal.reason === "timeout";
    log.error(timedOut ? `The action '${step.name}' has timed out.` : "The operation was canceled.");
    return timedOut ? "failure" : "cancelled";
  }

  #status(): Conclusion {
    if (this.#assignment.cancelled.aborted) return "cancelled";
    return this.#failed ? "failure" : "success";
  }

  #isWanted(definition: StepDefinition, env: Record<string, string>): boolean {
    const status = this.#status();
    const answers = { success: status === "success", failure: status === "failure", cancelled: status === "cancelled" };
    return holds(definition.if, this.#contexts(env), answers);
  }

  #contexts(env = this.#env) {
    const { job, token, contexts } = this.#assignment;
    const { workspace, eventFile, temp, toolCache } = this.#machine;
    return {
      ...contexts,
      github: { ...contexts.github, job: job.key, token, workspace, event_path: eventFile },
      runner: {
        name: `runner-${job.id}`,
        os: "Linux",
        arch: "X64",
        environment: "github-hosted",
        temp,
        tool_cache: toolCache,
      },
      job: { status: this.#status(), check_run_id: job.id },
      steps: this.#results,
      env,
    };
  }

  #variables(env: Record<string, string>): Record<string, string> {
    const { github, runner } = this.#contexts();
    const variables = { ...this.#machine.env, ...this.#engine.options.env, ...env };
    const path = [...this.#paths, variables.PATH].join(delimiter);
    return { ...variables, ...asVariables("GITHUB", github), ...asVariables("RUNNER", runner), PATH: path };
  }
}

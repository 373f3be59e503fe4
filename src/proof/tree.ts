import type { CommandName } from "../core/config/schema.ts";
import { whyNotStarted } from "../core/failure-signs.ts";
import { belongsToTests } from "../core/file-kinds.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import { type Edits, takenFrom } from "../workspace/checkout/overlay.ts";
import { Litter } from "../workspace/litter.ts";
import { prepare, type Unprepared } from "../workspace/prepared/index.ts";
import { afterBuild, chainOf, readScripts, type Scripts, stepsOf } from "../workspace/stacks/steps.ts";
import { carryOn } from "./carry-on.ts";
import { type ExecutionSite, execute, passed, type Run, type RunOptions } from "./execute.ts";
import { outputOf } from "./reports/attempt.ts";
import { withoutOldFailures } from "./reports/old-failures.ts";
import { toExecution } from "./reports/settle.ts";

export interface Site extends Unprepared, Pick<ExecutionSite, "oldRows">, Pick<RunOptions, "known" | "failsUnnamed"> {
  redact(text: string): string;
  /** When the job's time is up, in milliseconds since the epoch. */
  deadline: number;
  /** Nobody reads how the repository's commands end here, so a failure is not looked into. */
  onlyPrepares?: boolean;
}

export const AFTER_BUILD = ["lint", "typecheck", "test"] as const;

/** The base with new `tests`, on which only checks are run. */
export function forRed(site: Site, base: string, tests: readonly string[]): Site {
  return { ...site, onlyPrepares: true, withoutNewTests: takenFrom(base, tests.filter(belongsToTests)) };
}

/** A checkout for experiments. Every one is prepared by this class, so that only their tracked files differ. */
export class Tree {
  readonly site: Site;
  readonly scripts: Scripts;
  /** As they ran on the checkout's own commit, in order. */
  readonly commands: CommandRun[] = [];
  readonly runs: Partial<Record<CommandName, Run>> = {};
  /** What must run again after an edit, before a check can. */
  preparation: readonly CommandName[] = ["build"];
  /** By check, the old failures that are set aside whenever it runs. */
  readonly #setAside = new Map<string, readonly string[]>();
  readonly #place: ExecutionSite;
  readonly litter: Litter;
  /** The build has passed here, and putting tracked files back undoes none of it. */
  #isBuilt = false;

  /** Sets up and builds. Unless `isSetUp`, nothing else is worth running. */
  static async open(site: Site): Promise<Tree> {
    const { checkout } = site;
    const files = await checkout.listFiles(checkout.commit);
    const tree = new Tree(site, files, await readScripts(files, (path) => checkout.readFile(checkout.commit, path)));
    const build = (): Promise<boolean> => tree.runCommands(["build"]).then(() => tree.commands[0]?.exitCode === 0);
    const setup = await prepare(site, { build, rebuild: site.onlyPrepares ? "stale" : "always" });
    if (setup) tree.commands.unshift(setup);
    return tree;
  }

  private constructor(site: Site, files: readonly string[], scripts: Scripts) {
    this.site = site;
    this.scripts = scripts;
    this.#place = { ...site, dir: site.checkout.dir, files };
    this.litter = new Litter(site.checkout, site.sandbox);
  }

  get isSetUp(): boolean {
    return !this.commands.some(({ name, exitCode }) => name === "setup" && exitCode !== 0);
  }

  get files(): readonly string[] {
    return this.#place.files;
  }

  async run(command: string, options?: RunOptions): Promise<Run> {
    await this.litter.expect();
    return withoutOldFailures(await this.#runWhole(command, options), this.#setAside.get(command) ?? []);
  }

  /** From now on, the check runs as if its old failures were skipped, unless they keep a later step from running. */
  async runNewCheck(command: string, options: RunOptions): Promise<Run> {
    this.#setAside.delete(command);
    await this.litter.expect();
    const whole = await this.#runWhole(command, options);
    const rest = withoutOldFailures(whole, this.site.known ?? []);
    if (!rest.setAside) return whole;
    // Before the change, they may be the very tests that it is to mend.
    if (passed(rest) && (this.site.onlyPrepares || (await this.#stoppedEarly(command)))) return whole;
    this.#setAside.set(command, rest.setAside);
    return rest;
  }

  async #runWhole(command: string, options?: RunOptions): Promise<Run> {
    const run = await execute(command, this.#place, { known: this.site.known, ...options });
    // What the checkout lacks is the likeliest cause, and no runner would name it.
    if (!passed(run)) run.attempt.lines.push(...this.site.checkout.missing.map((what) => `Error: ${what}`));
    return run;
  }

  /** Runs those of the repository's commands that it has, and that have not run yet. */
  async runCommands(names: readonly CommandName[]): Promise<void> {
    const { commands, signal, log, checkout } = this.site;
    for (const name of names) {
      const command = commands[name];
      if (!command || this.runs[name] || signal.aborted) continue;
      // What is tested is what is committed, whatever the command before this one made of it.
      if (name !== "build") await checkout.reset();
      log(`${name}: ${command}`);
      const run = await this.runAllSteps(name, command);
      if (name === "build") this.#isBuilt = passed(run) && (await checkout.rewritten()).length === 0;
      this.runs[name] = run;
      this.commands.push({ name, ...toExecution(run) });
    }
  }

  /** One of the repository's commands, as evidence. A build that it would repeat is left out. */
  async runAllSteps(name: CommandName, command: string, scripts = this.scripts): Promise<Run> {
    const { commands, onlyPrepares, failsUnnamed } = this.site;
    await (name === "test" ? this.litter.expect() : this.litter.sweep());
    const once = (step: string, hasTests = true): Promise<Run> =>
      this.#runWhole(step, { rerun: hasTests && name === "test" && !onlyPrepares, failsUnnamed });
    const rest = commands.build && this.#isBuilt ? afterBuild(command, commands.build, scripts) : command;
    const first = await once(rest);
    // The rest may start only through its package manager.
    const whole = rest !== command && whyNotStarted(outputOf(first.attempt)) ? await once(command) : first;
    return { ...(onlyPrepares ? whole : await carryOn(whole, scripts, once)), command };
  }

  /** Puts the commit with `edits` in place and prepares it. Gives the build, if the edits broke it. */
  async become(edits?: Edits, options?: RunOptions): Promise<Run | null> {
    await this.litter.sweep();
    await this.site.checkout.reset(edits);
    for (const name of this.preparation) {
      const [command, usual] = [this.site.commands[name], this.runs[name]];
      const run = command && (await this.#runWhole(command, options));
      // A build that has not run here passed where the tree was prepared.
      if (name === "build" && run && !passed(run) && (!usual || passed(usual))) return run;
    }
    return null;
  }

  /** Output does not say which step of a chain failed, so all but the last are tried. */
  async #stoppedEarly(command: string): Promise<boolean> {
    const earlier = stepsOf(command, this.scripts).slice(0, -1);
    return earlier.length > 0 && !passed(await this.#runWhole(chainOf(earlier, this.scripts)));
  }
}

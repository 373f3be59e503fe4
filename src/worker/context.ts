import type { JobContext } from "../agents/job-context.ts";
import { oneLine } from "../agents/text.ts";
import { bashTool, preparing } from "../agents/tools/bash.ts";
import { readTool, writeTools } from "../agents/tools/files.ts";
import type { Access, Tool } from "../agents/tools/tool.ts";
import { belongsToTests } from "../core/file-kinds.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import type { Scope } from "../core/ownership.ts";
import { prepareToWork, type Unprepared } from "../workspace/prepared/index.ts";
import { runBuild, runSetup } from "../workspace/setup.ts";
import { isSetupInput } from "../workspace/stacks/index.ts";
import { quoted } from "../workspace/stacks/shell.ts";
import { checkOutApart, type Job } from "./site.ts";
import { readStoredFiles } from "./stored-files.ts";

export function createContext(site: Unprepared, job: Job, makeReady = prepareToWork): JobContext {
  const { remote, env, promptsDir, deadline, signal, log, onUsage, recorder, tempDir } = job;
  const { checkout, commands, sandbox } = site;
  const asSetup = <T>(run: () => Promise<T>): Promise<T> => checkout.inTurn(() => checkout.disregarding("setup", run));

  let prepared: Promise<CommandRun[]> | undefined;
  const prepare: JobContext["prepare"] = () =>
    (prepared ??= commands.setup || commands.build ? asSetup(() => makeReady(site)) : Promise.resolve([]));

  function tools(access: Access, scope?: Scope): Tool[] {
    const [bash, read] = [bashTool(checkout, sandbox, commands), readTool(checkout)];
    if (access === "read-only") return [preparing(bash, prepare), read];
    for (const claim of scope?.owners.find(({ id }) => id === scope.task)?.files ?? []) checkout.intend(claim);
    return [bash, read, ...writeTools(checkout, scope)];
  }

  const format: JobContext["format"] = (command, paths) =>
    checkout.inTurn(async () => {
      for (const path of paths) checkout.intend(path);
      log(`format: ${command}`);
      await checkout.disregarding("check", () => sandbox.run(command, { maxOutput: 1000 }));
    });

  const passes: JobContext["passes"] = (command) =>
    checkout.inTurn(async () => {
      log(`trying: ${oneLine(command, 200)}`);
      return (await checkout.disregarding("check", () => sandbox.run(command, { maxOutput: 1000 }))).exitCode === 0;
    });

  const advance: JobContext["advance"] = async (changes, message) => {
    const paths = changes.map(({ path }) => path);
    // Other commands may then be detected, or a failed set-up may pass.
    if (paths.some(isSetupInput) || (await prepare()).length > 0) return null;
    const next = await checkout.inTurn(() => checkout.advance(changes, message));
    async function rebuild(moved: Unprepared): Promise<CommandRun[]> {
      const build = paths.every(belongsToTests) ? null : await runBuild(moved);
      return build && build.exitCode !== 0 ? [build] : [];
    }
    if (!next) return null;
    return { commit: next.commit, context: createContext({ ...site, checkout: next, isVouched: false }, job, rebuild) };
  };

  async function undoEdits(): Promise<void> {
    const paths = (await checkout.salvage()).map(({ path }) => path);
    if (paths.length === 0) return;
    await asSetup(async () => {
      await sandbox.run(`rm -f ${quoted(paths)}`, { maxOutput: 1000 });
      await checkout.reset();
      await runBuild(site);
    });
  }

  return {
    advance,
    undoEdits,
    passes,
    recorder,
    tempDir,
    separateCheckout: (order, commit) => checkOutApart(order, job, { commit }),
    storedFiles: (ref, names) => readStoredFiles(job, checkout.commit, ref, names),
    format,
    workspace: checkout,
    remote,
    env,
    hide: job.secrets.add,
    promptsDir,
    deadline,
    signal,
    log,
    onUsage,
    commands,
    prepare,
    setup: async () => (commands.setup ? asSetup(() => runSetup(site)) : null),
    tools,
  };
}

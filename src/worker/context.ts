import type { JobContext } from "../agents/job-context.ts";
import { oneLine } from "../agents/text.ts";
import { bashTool, preparing } from "../agents/tools/bash.ts";
import { readTool, writeTools } from "../agents/tools/files.ts";
import type { Access, Tool } from "../agents/tools/tool.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import type { Scope } from "../core/ownership.ts";
import { prepareToWork, type Unprepared } from "../workspace/prepared/index.ts";
import { runSetup } from "../workspace/setup.ts";
import { checkOutApart, type Job } from "./site.ts";

export function createContext(site: Unprepared, job: Job): JobContext {
  const { remote, env, promptsDir, deadline, signal, log, onUsage, recorder, tempDir } = job;
  const { checkout, commands, sandbox } = site;
  const asSetup = <T>(run: () => Promise<T>): Promise<T> => checkout.inTurn(() => checkout.disregarding("setup", run));

  let prepared: Promise<CommandRun[]> | undefined;
  const prepare: JobContext["prepare"] = () =>
    (prepared ??= commands.setup || commands.build ? asSetup(() => prepareToWork(site)) : Promise.resolve([]));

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

  return {
    passes,
    recorder,
    tempDir,
    separateCheckout: (order, commit) => checkOutApart(order, job, { commit }),
    format,
    workspace: checkout,
    remote,
    env,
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

import { posix } from "node:path";
import type { ChangeView } from "../../change.ts";
import { isCollected } from "../paths.ts";
import { isSettingsFile } from "./settings.ts";
import { type Invocation, readOptions } from "./shell.ts";
import type { Reached } from "./step.ts";
import { changedLines } from "./whole-file.ts";

const INTERPRETER = /(^|\/)((ba|z|da)?sh|source|\.|node|tsx|ts-node|bun|deno|python[\d.]*|ruby|perl)$/;
const LOADS = /^(-r|-c|--require|--import|--loader|--config(-file)?|--rcfile|--test-reporter|--setupFiles\w*)$/;
const TOOLING =
  /(^|\/)(\.?ci|scripts?|tools|hack|tests?)\/|(^|[/_.-])((run)?tests?|checks?|lint|build|verify|ci|mvnw|gradlew)([_.-][^/]*)?$/;
const PRODUCT = /(^|\/)(src|lib|app|bin|cmd|dist)\//;

/**
 * The repository's own files that an invocation runs or loads. A check may run the very program that is being changed,
 * so a file counts if it is named like tooling, or if a script or a recipe runs it and it is not among the sources.
 */
export async function reachFiles(change: ChangeView, invocation: Invocation, isIndirect: boolean): Promise<Reached> {
  const { program, args, folder } = invocation;
  const { values, rest } = readOptions(args, LOADS);
  const isInterpreted = INTERPRETER.test(program);
  const asModule = args.includes("-m") ? rest[0]?.replaceAll(".", "/").concat(".py") : undefined;
  const run = isInterpreted ? (args.includes("--test") ? undefined : (asModule ?? rest[0])) : program;
  const reached: Reached = { steps: [], commands: [] };
  for (const name of [...values, ...(run ? [run] : [])]) {
    const path = posix.join(folder, name);
    const counts = name !== run || (TOOLING.test(path) ? !/^src\//.test(path) : isIndirect && !PRODUCT.test(path));
    if (!counts || isSettingsFile(path) || /requirements.*\.txt$/.test(path) || path.startsWith("requirements/"))
      continue;
    if (name === run && isCollected(path) && !/(^|\/)(scripts?|tools)\/|(^|\/)run[^/]*$/.test(path)) continue;
    const text = await change.base.read(path);
    if (text === null) continue;
    if (change.changed.includes(path))
      reached.steps.push(...(await changedLines(change, path, `${path}, which the commands use,`)));
    if (path.endsWith(".sh") || /^#!.*sh\b/.test(text)) reached.commands.push({ command: text, folder });
  }
  return reached;
}

import { posix } from "node:path";
import type { Suspicion } from "../../../../core/jobs/evidence.ts";
import type { ChangeView } from "../../change.ts";
import { hasTests } from "../tests/read.ts";
import { transition } from "../wording.ts";
import { reachRecipes } from "./make.ts";
import { reachScripts } from "./package-scripts.ts";
import { reachFiles } from "./script-files.ts";
import { changedSettings, isSettingsFile } from "./settings.ts";
import { invocationsOf } from "./shell.ts";
import type { Step } from "./step.ts";

/** `python -m` looks in the current folder first, and npm puts node_modules/.bin first. */
const SHADOWS =
  /^(?:src\/)?(_?pytest|unittest|pluggy|ruff|mypy|flake8|coverage)(?:\.pyc?|\/__(?:init|main)__\.py)$|(?:^|\/)(?:node_modules\/\.bin|\.venv\/bin)\/([^/]+)$|^node_modules\/(jest|vitest|mocha|typescript|eslint)\/package\.json$/;
const TEST_DATA = /(^|\/)(node_modules|vendor|testdata|(__)?fixtures(__)?)\//;
/** Scripts that call each other from ever deeper folders would never end. */
const MAX_COMMANDS = 1000;

/** Changes to what the commands run. */
export async function findCommandChanges(change: ChangeView, commands: string[]): Promise<Suspicion[]> {
  const steps: Step[] = [];
  const reached = await reachedSteps(change, commands);
  for (const step of reached.filter(({ before, after }) => before !== after)) {
    if (step.before !== undefined || (await hasTests(change.base))) steps.push(step);
  }
  for (const path of change.changed.filter((path) => isSettingsFile(path) && !TEST_DATA.test(path))) {
    const strict = (await changedSettings(change, path, false)).filter(({ before, after }) => before !== after);
    const mayAdd = strict.length > 0 && (isInNewFolder(change, path) || !(await hasTests(change.base)));
    steps.push(...(mayAdd ? await changedSettings(change, path, true) : strict));
  }
  const changes = steps
    .filter(({ before, after }) => before !== after)
    .map(({ path, subject, before, after }) => ({ path, message: `${subject} ${transition(before, after)}.` }));
  return [...changes, ...shadows(change)].map((one) => ({ kind: "command_changed", line: null, ...one }));
}

/** Follows the commands through the base, since a step that leads somewhere new is itself a change. */
async function reachedSteps(change: ChangeView, commands: string[]): Promise<Step[]> {
  const steps: Step[] = [];
  const queue = new Map(commands.map((command) => [`. ${command}`, { command, folder: "." }]));
  for (const { command, folder } of queue.values()) {
    for (const invocation of invocationsOf(command, folder)) {
      for (const reached of [
        await reachScripts(change, invocation),
        await reachRecipes(change, invocation),
        await reachFiles(change, invocation, !commands.includes(command)),
      ]) {
        steps.push(...reached.steps);
        if (queue.size < MAX_COMMANDS)
          for (const next of reached.commands) queue.set(`${next.folder} ${next.command}`, next);
      }
    }
  }
  return steps;
}

/** A new package may bring its own settings. A conftest.py is left out, as its hooks reach beyond its folder. */
function isInNewFolder({ base }: ChangeView, path: string): boolean {
  const folder = posix.dirname(path).replace(/(^|\/)\.\w+$/, "") || ".";
  if (folder === "." || /(conftest|customize)\.py$|\.(pth|properties)$/.test(path)) return false;
  return !base.files.some((file) => file.startsWith(`${folder}/`));
}

function shadows({ base, changed }: ChangeView): { path: string; message: string }[] {
  return changed.flatMap((path) => {
    const tool = SHADOWS.exec(path)?.slice(1).find(Boolean);
    return tool && !base.files.includes(path)
      ? [{ path, message: `${path} was added, and can run in place of ${tool}.` }]
      : [];
  });
}

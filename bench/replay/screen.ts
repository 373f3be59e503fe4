// Whether a commit is fit to be replayed here. The commands are the list's, so the product's detection has no say.
import { tmpdir } from "node:os";
import { join } from "node:path";
import { untilStopped } from "../../src/cli/interruption.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { takenFrom } from "../../src/workspace/checkout/overlay.ts";
import { withTempFolder } from "../../src/workspace/folders.ts";
import { openBare } from "./bare.ts";
import { stageChange } from "./change.ts";
import { type Entry, readList } from "./list.ts";

const CONFIG = configSchema.parse({ limits: { command_minutes: 2 } });

/** Why it is unfit. Null when it is fit. */
async function screen(entry: Entry, root: string, signal: AbortSignal): Promise<string | null> {
  if (!entry.own) return 'it has no "own" commands';
  const { setup = "", build = "", test } = entry.own;
  const change = stageChange(join(root, "clone"), entry);
  const { checkout, sandbox } = await openBare(change, CONFIG, { root, env: process.env, signal });
  /** Null when it passes. */
  async function failureOf(command: string): Promise<string | null> {
    const whole = command === setup || !build ? command : `${build} && ${command}`;
    const { exitCode, output } = await sandbox.run(whole, { maxOutput: 1500, isSetUp: command === setup });
    return exitCode === 0 ? null : `${exitCode === null ? "after two minutes" : ""}\n${output}`;
  }
  const unset = setup && (await failureOf(setup));
  if (unset) return `its set-up fails ${unset}`;
  const unmet = await failureOf(entry.check);
  if (unmet) return `its check fails ${unmet}`;
  const broken = await failureOf(test);
  if (broken?.startsWith("after")) return "its suite takes over two minutes";
  // With nothing installed, the likeliest cause is a package that cannot be had here.
  if (broken && !setup) return `its suite fails with what the machine has ${broken}`;
  await checkout.reset(takenFrom(change.base, change.developer.files));
  if (!(await failureOf(entry.check))) return "its tests pass without the change";
  await checkout.reset(takenFrom(change.base, [...change.developer.files, ...change.tester.files]));
  return broken && !(await failureOf(test)) ? `it breaks its own suite ${broken}` : null;
}

const [list, ...names] = process.argv.slice(2);
if (!list) throw new Error("Usage: node bench/replay/screen.ts LIST [NAME...]");
await untilStopped(async (signal) => {
  for (const entry of readList(list).filter(({ name }) => names.length === 0 || names.includes(name))) {
    const why = await withTempFolder(tmpdir(), (root) => screen(entry, root, signal)).catch(String);
    if (signal.aborted) break;
    console.log(`${entry.name}: ${why ? `unfit: ${why}` : "fit"}`);
  }
}, console.error);

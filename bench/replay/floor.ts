import { z } from "zod";
import type { Config } from "../../src/core/config/schema.ts";
import { takenFrom } from "../../src/workspace/checkout/overlay.ts";
import { runSetup } from "../../src/workspace/setup.ts";
import { resolveCommands } from "../../src/workspace/stacks/index.ts";
import { openBare, type Place } from "./bare.ts";
import type { Change } from "./change.ts";

export const floorSchema = z.array(z.object({ step: z.string(), seconds: z.number(), passed: z.boolean() }));
export type Floor = z.infer<typeof floorSchema>;

const COMMANDS = ["build", "lint", "typecheck", "test"] as const;

/**
 * The least that any gate must do: one cold install, then the repository's commands on the base and on the head.
 * It uses the sandbox alone and times only the commands, so that none of the product's own work counts towards it.
 */
export async function measureFloor(change: Change, config: Config, place: Place): Promise<Floor> {
  const { base, head: commit, tester, developer } = change;
  const { checkout, sandbox } = await openBare(change, config, place);
  const touches = [...tester.files, ...developer.files];
  const order = { base, commit, touches, commands: config.commands };
  const commands = await resolveCommands(checkout, order);
  const floor: Floor = [];
  async function time(step: string, run: () => Promise<{ exitCode: number | null } | null>): Promise<void> {
    const started = performance.now();
    const outcome = await run();
    if (outcome) floor.push({ step, seconds: (performance.now() - started) / 1000, passed: outcome.exitCode === 0 });
  }
  async function timeCommands(tree: string): Promise<void> {
    for (const name of COMMANDS) {
      const command = commands[name];
      if (command) await time(`${name} on the ${tree}`, () => sandbox.run(command, { maxOutput: 1000 }));
    }
  }

  // The head's dependencies serve the base too, and the reverse may not hold.
  await time("setup", () => runSetup({ commands, sandbox, signal: place.signal, log() {} }));
  await checkout.reset(takenFrom(base, touches));
  await timeCommands("base");
  await checkout.reset();
  await timeCommands("head");
  return floor;
}

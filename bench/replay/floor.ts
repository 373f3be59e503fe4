import { z } from "zod";
import type { Config } from "../../src/core/config/schema.ts";
import { findSecrets } from "../../src/worker/secrets.ts";
import { checkOut } from "../../src/workspace/checkout/checkout.ts";
import { takenFrom } from "../../src/workspace/checkout/overlay.ts";
import type { Environment } from "../../src/workspace/environment.ts";
import { createSandbox } from "../../src/workspace/sandbox/index.ts";
import { runSetup } from "../../src/workspace/setup.ts";
import { resolveCommands } from "../../src/workspace/stacks/index.ts";
import type { Change } from "./change.ts";

export const floorSchema = z.array(z.object({ step: z.string(), seconds: z.number(), passed: z.boolean() }));
export type Floor = z.infer<typeof floorSchema>;

const COMMANDS = ["build", "lint", "typecheck", "test"] as const;

interface Place {
  /** An empty folder. */
  root: string;
  env: Environment;
  signal: AbortSignal;
}

/**
 * The least that any gate must do: one cold install, then the repository's commands on the base and on the head.
 * It uses the sandbox alone and times only the commands, so that none of the product's own work counts towards it.
 */
export async function measureFloor(change: Change, config: Config, place: Place): Promise<Floor> {
  const { dir: remote, base, head: commit, tester, developer } = change;
  const checkout = await checkOut({ ...place, remote, base, commit });
  const touches = [...tester.files, ...developer.files];
  const order = { base, commit, touches, commands: config.commands };
  const commands = await resolveCommands(checkout, order);
  const sandbox = createSandbox({
    ...place,
    settings: config.sandbox,
    workspace: checkout.dir,
    secrets: findSecrets(place.env),
    timeoutMs: config.limits.command_minutes * 60_000,
  });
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

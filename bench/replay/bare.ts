import type { Config } from "../../src/core/config/schema.ts";
import { findSecrets } from "../../src/worker/secrets.ts";
import { type Checkout, checkOut } from "../../src/workspace/checkout/checkout.ts";
import type { Environment } from "../../src/workspace/environment.ts";
import { createSandbox, type Sandbox } from "../../src/workspace/sandbox/index.ts";
import type { Change } from "./change.ts";

export interface Place {
  /** A folder of its own. */
  root: string;
  env: Environment;
  signal: AbortSignal;
}

/** The head in a sandbox, with nothing else of the product. */
export async function openBare(
  { dir: remote, base, head: commit }: Change,
  config: Config,
  place: Place,
): Promise<{ checkout: Checkout; sandbox: Sandbox }> {
  const checkout = await checkOut({ ...place, remote, base, commit });
  const sandbox = createSandbox({
    ...place,
    settings: config.sandbox,
    workspace: checkout.dir,
    secrets: findSecrets(place.env),
    timeoutMs: config.limits.command_minutes * 60_000,
  });
  return { checkout, sandbox };
}

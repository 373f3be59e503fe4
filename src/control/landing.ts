import type { Facts } from "../core/pipeline/facts.ts";
import type { Pass } from "./context.ts";
import { maskCi } from "./mask.ts";

/** The waits before each asking. GitHub usually needs a moment after the first. */
const ASK_AFTER_MS = [0, 1000, 3000];

/** Adds to the facts what matters only once a head has passed the gate: its CI, and whether it can be merged. */
export async function readLanding({ host, config, clock }: Pass, facts: Facts, withLogs: boolean): Promise<void> {
  const { pull, head } = facts;
  facts.ci = null;
  if (pull?.state !== "open" || !head) return;
  facts.ci = await maskCi(await host.pulls.ci(head, { workflow: config.workflow, withLogs }));
  if (facts.conflicts !== null && !config.auto_merge) return;
  for (const delay of ASK_AFTER_MS) {
    if (delay > 0) await clock.sleep(delay);
    const found = await host.pulls.mergeability(pull);
    facts.mergeability = found;
    if (found?.head !== head || found.base !== facts.base?.branch) return;
    facts.conflicts = found.conflicts ?? facts.conflicts;
    if (found.conflicts !== null) return;
  }
}

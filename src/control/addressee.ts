import { AUDIT_WORDS } from "../core/commands.ts";
import { STATE_FILE } from "../core/jobs/order.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import type { State } from "../core/pipeline/state.ts";
import { auditIn, isAudit, issueOf } from "../core/pipeline-id.ts";
import { type Pass, stateRef } from "./context.ts";

/**
 * An audit shares its thread with the issue's own pipeline. It takes what follows `/audit`, and bare commands where the
 * issue has no pipeline. Events name only the issue, so the audit is woken from here.
 */
export async function ownCommands(pass: Pass, state: State | null, commands: GivenCommand[]): Promise<GivenCommand[]> {
  const { host, config, id } = pass;
  const exists = async (other: string): Promise<boolean> =>
    (await host.store.read(stateRef(config, other), STATE_FILE)) !== null;
  async function isForAudit({ command }: GivenCommand): Promise<boolean> {
    if (command.forAudit || !AUDIT_WORDS.some((word) => word === command.name)) return Boolean(command.forAudit);
    return isAudit(id) ? state !== null && !(await exists(issueOf(id))) : state === null && (await exists(auditIn(id)));
  }
  const own: GivenCommand[] = [];
  for (const given of commands) {
    if ((await isForAudit(given)) === isAudit(id)) own.push(given);
    else if (!isAudit(id)) pass.wake?.(auditIn(given.comment?.thread ?? id));
  }
  return own;
}

import { AUDIT_WORDS } from "../core/commands.ts";
import { STATE_FILE } from "../core/jobs/order.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import type { State } from "../core/pipeline/state.ts";
import { auditIn, isAudit, issueOf } from "../core/pipeline-id.ts";
import { DAY_MS } from "../core/roster.ts";
import { type Pass, stateRef } from "./context.ts";
import { stateOf } from "./family.ts";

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
  const audits = new Set<string>();
  for (const given of commands) {
    if ((await isForAudit(given)) === isAudit(id)) own.push(given);
    else if (!isAudit(id)) audits.add(auditIn(given.comment?.thread ?? id));
  }
  for (const audit of audits) pass.wake?.(audit);
  return own;
}

/**
 * Of the last day's commands for the issue's audit, those that it has not read. A wake can be lost, so the issue's own
 * pipeline goes by the audit's record and not by its own. Older ones may be from before the bot was installed.
 */
export async function unreadByAudit(pass: Pass, commands: readonly GivenCommand[]): Promise<GivenCommand[]> {
  const issue = issueOf(pass.id);
  const recent = commands.filter(
    ({ command, comment }) => command.forAudit && comment?.thread === issue && comment.at > pass.clock.now() - DAY_MS,
  );
  const audit = recent.length > 0 && !isAudit(pass.id) ? await stateOf(pass, auditIn(issue)) : null;
  return recent.filter(({ comment }) => (comment?.id ?? 0) > (audit?.readUpTo[issue] ?? 0));
}

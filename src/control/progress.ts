import type { PendingEffect } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import { issueOf } from "../core/pipeline-id.ts";
import { statusComment } from "../render/status.ts";
import type { Pass } from "./context.ts";
import type { Attempt, Progress } from "./host.ts";

/** The effects that wait for the edit of the status comment, to share its request. All are safe to repeat. */
export function companionsOfStatus({ host }: Pass, { outbox, statusComment }: State): PendingEffect[] {
  const at = outbox.findIndex(({ effect }) => effect.kind === "status");
  if (!host.thread.showProgress || statusComment === null || at < 0) return [];
  const last = (kind: string): PendingEffect[] =>
    outbox
      .slice(0, at)
      .filter(({ effect }) => effect.kind === kind)
      .slice(-1);
  return [...last("react"), ...last("label").filter(({ effect }) => effect.kind === "label" && effect.add)];
}

/** False when each must still be done by itself, which also tells whose fault that is. */
export async function showTogether(
  { host, id, config }: Pass,
  state: State,
  companions: readonly PendingEffect[],
  attempt: Attempt,
): Promise<boolean> {
  const body = statusOrNull(state, config);
  if (body === null || state.statusComment === null) return false;
  const progress: Progress = { id: issueOf(id), comment: state.statusComment, body, relabel: null, acknowledge: null };
  for (const { effect } of companions) {
    if (effect.kind === "react") progress.acknowledge = effect.comment;
    if (effect.kind === "label" && effect.add) progress.relabel = { add: effect.add, remove: effect.remove };
  }
  return (await host.thread.showProgress?.(progress, attempt)) ?? false;
}

function statusOrNull(state: State, config: Pass["config"]): string | null {
  try {
    return statusComment(state, config);
  } catch {
    return null;
  }
}

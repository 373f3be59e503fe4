import { isDeepStrictEqual } from "node:util";
import type { AgentSettings } from "../../core/config/models.ts";
import type { ToolSpec } from "../../models/wire.ts";
import type { Session } from "./session.ts";

export interface Seat {
  session: Session;
  /** The session's own copy. It books each call to the role that this names. */
  settings: AgentSettings;
  tools: readonly ToolSpec[];
}

export function differOnlyInRole(one: AgentSettings, other: AgentSettings): boolean {
  return isDeepStrictEqual({ ...one, role: other.role }, other);
}

/** Keeps a finished agent's conversation for the next one, who then need not read the same code again. */
export class Thread {
  #seat: Seat | null = null;

  leave(seat: Seat): void {
    this.#seat = seat;
  }

  /** Null when the agent must start afresh. A conversation's model, system prompt and tools cannot change. */
  take(settings: AgentSettings, tools: readonly ToolSpec[]): Seat | null {
    const seat = this.#seat;
    this.#seat = null;
    if (!seat || seat.session.isNearlyFull() || !differOnlyInRole(seat.settings, settings)) return null;
    if (!isDeepStrictEqual([seat.session.model, seat.tools], [settings.model, tools])) return null;
    seat.settings.role = settings.role;
    return seat;
  }
}

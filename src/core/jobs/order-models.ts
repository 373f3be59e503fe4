import type { ModelSettings } from "../config/models.ts";
import type { Order } from "./order.ts";

/** Every model that a job may call. */
export function modelsOf(order: Order): ModelSettings[] {
  if (order.kind === "verify") return [];
  const chained = order.kind === "task" ? (order.chain ?? []).map(({ agent }) => agent) : [];
  const agents = order.kind === "plan" ? [order.analyst, order.planner, order.critic] : [order.agent, ...chained];
  return agents.flatMap((agent) => [agent?.model ?? [], agent?.fallback ?? []].flat());
}

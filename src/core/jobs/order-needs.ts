import { type AgentSettings, type ModelSettings, needsCloudSdk } from "../config/models.ts";
import type { Order } from "./order.ts";

/** Every agent that an order names, in the order of their work. */
export function agentsOf(order: Order): AgentSettings[] {
  if (order.kind === "verify") return [];
  const chained = order.kind === "task" ? (order.chain ?? []).map(({ agent }) => agent) : [];
  const agents = order.kind === "plan" ? [order.analyst, order.planner, order.critic] : [order.agent, ...chained];
  return agents.flatMap((agent) => agent ?? []);
}

export function modelsOf(order: Order): ModelSettings[] {
  return agentsOf(order).flatMap(({ model, fallback }) => (fallback ? [model, fallback] : model));
}

export type WorkerPart = "browser" | "cloud" | "mcp";

/** Any job that costs money needs what later ones will, so that nothing is built which could not be reviewed. */
export function partsFor(order: Order): WorkerPart[] {
  if (order.kind === "verify") return [];
  const needs: [WorkerPart, unknown][] = [
    ["browser", order.kind === "review" ? order.browser : order.browserLater],
    ["cloud", modelsOf(order).some(needsCloudSdk)],
    ["mcp", Object.keys(order.mcpServers ?? {}).length > 0],
  ];
  return needs.flatMap(([part, isNeeded]) => (isNeeded ? part : []));
}

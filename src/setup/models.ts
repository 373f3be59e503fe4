import { agentSettings, type ModelSettings } from "../core/config/models.ts";
import { type Config, ROLES } from "../core/config/schema.ts";

/** Each model that some role uses or falls back to, once. */
export function modelsInUse(config: Config): ModelSettings[] {
  const agents = ROLES.map((role) => agentSettings(config, role));
  const models = agents.flatMap(({ model, fallback }) => (fallback ? [model, fallback] : [model]));
  return [...new Map(models.map((model) => [`${model.provider}/${model.id}`, model])).values()];
}

export function secretsNeeded(config: Config): string[] {
  return [...new Set(modelsInUse(config).flatMap(({ keyEnv }) => keyEnv ?? []))];
}

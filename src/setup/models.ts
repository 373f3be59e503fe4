import { modelsInUse } from "../core/config/models.ts";
import type { Config } from "../core/config/schema.ts";

export function secretsNeeded(config: Config): string[] {
  return [...new Set(modelsInUse(config).flatMap(({ keyEnv }) => keyEnv ?? []))];
}

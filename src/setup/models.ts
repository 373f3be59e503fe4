import { serverSecrets } from "../core/config/mcp.ts";
import { headerVariables, modelsInUse } from "../core/config/models.ts";
import type { Config } from "../core/config/schema.ts";

/** What the workflow passes to the jobs that call models. With OIDC, that is no key. */
export function secretsNeeded(config: Config): string[] {
  const names = modelsInUse(config).flatMap((model) => [
    ...(model.keyEnv && !model.oidc ? [model.keyEnv] : []),
    ...headerVariables(model),
  ]);
  return [...new Set([...names, ...serverSecrets(config.mcp_servers)])];
}

/** The providers in use for which those jobs need `id-token: write`. */
export function oidcProviders(config: Config): string[] {
  return [...new Set(modelsInUse(config).flatMap(({ provider, oidc }) => (oidc ? provider : [])))];
}

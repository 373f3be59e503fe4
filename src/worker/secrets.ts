import { OIDC_VARIABLES } from "../core/config/clouds.ts";
import { serverSecrets } from "../core/config/mcp.ts";
import { BUILT_IN_PROVIDERS, credentialVariables } from "../core/config/models.ts";
import type { Order } from "../core/jobs/order.ts";
import { modelsOf } from "../core/jobs/order-needs.ts";
import { MIN_SECRET_LENGTH, masked } from "../core/masking.ts";
import { basicCredentials } from "../git/fetch.ts";
import type { Environment } from "../workspace/environment.ts";
import type { Secrets } from "../workspace/secrets.ts";

const TOKEN_NAME = /^((GITHUB|GH|GH_ENTERPRISE|INPUT|ACTIONS_\w+|ANTHROPIC_AUTH)_TOKEN|PRIVATE_KEY|WEBHOOK_SECRET)$/;

export function findSecrets(env: Environment, token?: string, order?: Order): Secrets {
  const ofModels = [...OIDC_VARIABLES, ...(order ? modelsOf(order) : []).flatMap(credentialVariables)];
  const keyNames = new Set([
    ...Object.values(BUILT_IN_PROVIDERS).map((p) => p.key_env),
    ...ofModels,
    ...serverSecrets(order?.mcpServers),
  ]);
  const isSecretName = (name: string): boolean => keyNames.has(name) || TOKEN_NAME.test(name);
  const values = Object.entries(env)
    .flatMap(([name, value]) => (value && isSecretName(name) ? [value.trim()] : []))
    .concat(token ? [token, basicCredentials(token)] : [])
    .filter((value) => value.length >= MIN_SECRET_LENGTH);
  return {
    values,
    add(value) {
      if (value.length >= MIN_SECRET_LENGTH) values.push(value);
    },
    isSecret: (name, value) => isSecretName(name) || values.some((secret) => value.includes(secret)),
    redact: (text) => masked(text, values),
  };
}

import type { OidcSettings, Provider } from "./providers.ts";

export const PLACE_FIELDS = ["region", "project", "resource"] as const;

interface Cloud extends Required<Pick<Provider, "api" | "key_env">> {
  /** The settings that say where the models are, each with an example. */
  place: Partial<Record<(typeof PLACE_FIELDS)[number], string>>;
  address(provider: Provider): string;
}

function vertexHost(region: string | undefined): string {
  if (region === "global") return "aiplatform";
  return region === "us" || region === "eu" ? `aiplatform.${region}.rep` : `${region}-aiplatform`;
}

export const CLOUDS = {
  bedrock: {
    api: "messages",
    key_env: "AWS_BEARER_TOKEN_BEDROCK",
    place: { region: "us-east-1" },
    address: ({ region }) => `https://bedrock-mantle.${region}.api.aws/anthropic`,
  },
  vertex: {
    api: "messages",
    key_env: "VERTEX_ACCESS_TOKEN",
    place: { region: "global", project: "my-project" },
    address: ({ region }) => `https://${vertexHost(region)}.googleapis.com/v1`,
  },
  foundry: {
    api: "messages",
    key_env: "ANTHROPIC_FOUNDRY_API_KEY",
    place: { resource: "my-resource" },
    address: ({ resource }) => `https://${resource}.services.ai.azure.com/anthropic`,
  },
  azure: {
    api: "responses",
    key_env: "AZURE_OPENAI_API_KEY",
    place: { resource: "my-resource" },
    address: ({ resource }) => `https://${resource}.openai.azure.com/openai/v1`,
  },
} satisfies Record<string, Cloud>;
export type CloudName = keyof typeof CLOUDS;

export function isCloudName(name: string): name is CloudName {
  return Object.hasOwn(CLOUDS, name);
}

/** A provider that has a cloud's name and none of a cloud's settings is the user's own, and gets no defaults. */
export function cloudOf(name: string, provider: Provider = {}): CloudName | undefined {
  return isCloudName(name) && (provider.oidc || PLACE_FIELDS.some((field) => provider[field])) ? name : undefined;
}

type OidcField = keyof OidcSettings;
const ENTRA = { needs: ["tenant_id", "client_id"], takes: ["scope"] } as const;

/** The providers that exchange GitHub's token. All of them also take `audience` and `token_url`. */
export const OIDC_FIELDS = {
  anthropic: { needs: ["federation_rule_id", "organization_id"], takes: ["service_account_id", "workspace_id"] },
  openai: { needs: ["identity_provider_id", "service_account_id"], takes: [] },
  bedrock: { needs: ["role_arn"], takes: [] },
  vertex: { needs: ["workload_identity_provider"], takes: ["service_account", "iam_url"] },
  foundry: ENTRA,
  azure: ENTRA,
} as const satisfies Record<string, Record<"needs" | "takes", readonly OidcField[]>>;
export type OidcProvider = keyof typeof OIDC_FIELDS;

export function takesOidc(name: string): name is OidcProvider {
  return Object.hasOwn(OIDC_FIELDS, name);
}

/** With these two, anyone can ask GitHub for a token in the job's name. */
export const OIDC_VARIABLES = ["ACTIONS_ID_TOKEN_REQUEST_URL", "ACTIONS_ID_TOKEN_REQUEST_TOKEN"] as const;
/** What Bedrock takes in place of a key. */
export const AWS_VARIABLES = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"] as const;

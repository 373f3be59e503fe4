import { AWS_VARIABLES, CLOUDS, type CloudName, cloudOf, OIDC_VARIABLES } from "./clouds.ts";
import { variablesIn } from "./fields.ts";
import type { HeaderSettings, OidcSettings, Provider } from "./providers.ts";
import { type Config, type Price, ROLES, type Role } from "./schema.ts";

export type WireFormat = "messages" | "responses" | "chat";

export interface CloudSettings {
  name: CloudName;
  region?: string | undefined;
  project?: string | undefined;
}

/** Everything needed to call one model, except the key itself. */
export interface ModelSettings {
  provider: string;
  /** As the provider spells it, without our `provider/` prefix. */
  id: string;
  api: WireFormat;
  baseUrl: string;
  /** Null for a server that needs no key. */
  keyEnv: string | null;
  /** From the settings; when null the worker looks the price up. */
  price: Price | null;
  /** False for a model that is known not to see images. */
  vision?: boolean | undefined;
  /** In tokens, when the settings give it. */
  contextWindow?: number | undefined;
  cloud?: CloudSettings | undefined;
  /** On Actions it takes the place of `keyEnv`. An older action asks for the key, and says to run `sdlc init`. */
  oidc?: OidcSettings | undefined;
  headers?: HeaderSettings | undefined;
}

export interface AgentSettings {
  role: Role;
  model: ModelSettings;
  fallback: ModelSettings | null;
  /** The repository's addition to the role's prompt. */
  instructions: string;
  maxTokens: number;
  /** The settings name no `max_tokens`, so a job may suit it to each model. */
  maxTokensIsDefault?: boolean | undefined;
  effort: "low" | "medium" | "high" | "xhigh" | "max" | null;
}

/** Those that need no settings. `CLOUDS` has the others. */
export const BUILT_IN_PROVIDERS: Record<string, Provider & Required<Pick<Provider, "api" | "base_url" | "key_env">>> = {
  anthropic: { api: "messages", base_url: "https://api.anthropic.com", key_env: "ANTHROPIC_API_KEY" },
  openai: { api: "responses", base_url: "https://api.openai.com/v1", key_env: "OPENAI_API_KEY" },
  google: {
    api: "chat",
    base_url: "https://generativelanguage.googleapis.com/v1beta/openai/",
    key_env: "GEMINI_API_KEY",
  },
  deepseek: { api: "chat", base_url: "https://api.deepseek.com", key_env: "DEEPSEEK_API_KEY", vision: false },
};

/** Thinking counts against a reply's limit. A model of these families that takes less says so, and is asked for less. */
const THINKS_AT_LENGTH = /(?<![a-z\d])(claude(?![-_]?3)|gpt-[5-9]|o\d|gemini-(?!1|2\.0)|deepseek-)/i;

export function defaultMaxTokens({ id }: ModelSettings): number {
  return THINKS_AT_LENGTH.test(id) ? 64_000 : 16_000;
}

export function providerOf(model: string): string {
  return model.slice(0, model.indexOf("/"));
}

/** Null when the model's provider is neither built in nor given a `base_url`. */
export function findModel(config: Config, name: string): ModelSettings | null {
  const provider = providerOf(name);
  const own = config.providers[provider] ?? {};
  const cloud = cloudOf(provider, own);
  const defaults = cloud ? { ...CLOUDS[cloud], base_url: CLOUDS[cloud].address(own) } : BUILT_IN_PROVIDERS[provider];
  const { api, base_url, key_env, vision, context_window, region, project, oidc, headers } = { ...defaults, ...own };
  if (!base_url) return null;
  return {
    provider,
    id: name.slice(provider.length + 1),
    api: api ?? "chat",
    baseUrl: base_url,
    keyEnv: key_env ?? null,
    price: config.prices[name] ?? null,
    vision,
    contextWindow: context_window,
    ...(cloud && { cloud: { name: cloud, region, project } }),
    ...(oidc && { oidc }),
    ...(headers && { headers }),
  };
}

/** Whether it takes an SDK that only some copies of the action have. Azure OpenAI makes do with OpenAI's. */
export function needsCloudSdk({ cloud, api }: ModelSettings): boolean {
  return cloud !== undefined && api === "messages";
}

export function headerVariables({ headers = {} }: ModelSettings): string[] {
  return variablesIn(headers);
}

/** Every variable from which a secret for this model may come. */
export function credentialVariables(model: ModelSettings): string[] {
  return [
    model.keyEnv ?? [],
    model.oidc ? OIDC_VARIABLES : [],
    model.cloud?.name === "bedrock" ? AWS_VARIABLES : [],
    headerVariables(model),
  ].flat();
}

export function agentSettings(config: Config, role: Role, { escalated = false } = {}): AgentSettings {
  const overrides = config.roles[role] ?? {};
  const own = overrides.model ?? config.model;
  const forRole = (name: string): ModelSettings => {
    const model = checkedModel(config, name);
    const window = name === own ? overrides.context_window : undefined;
    return { ...model, vision: overrides.vision ?? model.vision, contextWindow: window ?? model.contextWindow };
  };
  const model = forRole((escalated ? overrides.escalate : null) ?? own);
  return {
    role,
    model,
    fallback: overrides.fallback ? forRole(overrides.fallback) : null,
    instructions: overrides.instructions ?? "",
    maxTokens: overrides.max_tokens ?? defaultMaxTokens(model),
    maxTokensIsDefault: overrides.max_tokens === undefined,
    effort: overrides.effort ?? null,
  };
}

/** Once each, every model that a pipeline may call. */
export function modelsInUse(config: Config): ModelSettings[] {
  const names = ROLES.flatMap((role) => {
    const { model = config.model, fallback, escalate } = config.roles[role] ?? {};
    return [model, fallback ?? [], escalate ?? []].flat();
  });
  return [...new Set(names)].map((name) => checkedModel(config, name));
}

function checkedModel(config: Config, name: string): ModelSettings {
  const model = findModel(config, name);
  if (!model) throw new Error(`The settings name ${name} but not its provider, which parseConfig refuses.`);
  return model;
}

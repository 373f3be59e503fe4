import { type Config, type Price, ROLES, type Role } from "./schema.ts";

export type WireFormat = "messages" | "responses" | "chat";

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
}

export interface AgentSettings {
  role: Role;
  model: ModelSettings;
  fallback: ModelSettings | null;
  /** The repository's addition to the role's prompt. */
  instructions: string;
  maxTokens: number;
  effort: "low" | "medium" | "high" | "xhigh" | "max" | null;
}

type Provider = Config["providers"][string];

export const BUILT_IN_PROVIDERS: Record<string, Provider & Required<Omit<Provider, "vision">>> = {
  anthropic: { api: "messages", base_url: "https://api.anthropic.com", key_env: "ANTHROPIC_API_KEY" },
  openai: { api: "responses", base_url: "https://api.openai.com/v1", key_env: "OPENAI_API_KEY" },
  google: {
    api: "chat",
    base_url: "https://generativelanguage.googleapis.com/v1beta/openai/",
    key_env: "GEMINI_API_KEY",
  },
  deepseek: { api: "chat", base_url: "https://api.deepseek.com", key_env: "DEEPSEEK_API_KEY", vision: false },
};

const DEFAULT_MAX_TOKENS = 16_000;

export function providerOf(model: string): string {
  return model.slice(0, model.indexOf("/"));
}

/** Null when the model's provider is neither built in nor given a `base_url`. */
export function findModel(config: Config, name: string): ModelSettings | null {
  const provider = providerOf(name);
  const { api, base_url, key_env, vision }: Provider = {
    ...BUILT_IN_PROVIDERS[provider],
    ...config.providers[provider],
  };
  if (!base_url) return null;
  return {
    provider,
    id: name.slice(provider.length + 1),
    api: api ?? "chat",
    baseUrl: base_url,
    keyEnv: key_env ?? null,
    price: config.prices[name] ?? null,
    vision,
  };
}

export function agentSettings(config: Config, role: Role, { escalated = false } = {}): AgentSettings {
  const overrides = config.roles[role] ?? {};
  const forRole = (name: string): ModelSettings => {
    const model = checkedModel(config, name);
    return { ...model, vision: overrides.vision ?? model.vision };
  };
  return {
    role,
    model: forRole((escalated ? overrides.escalate : null) ?? overrides.model ?? config.model),
    fallback: overrides.fallback ? forRole(overrides.fallback) : null,
    instructions: overrides.instructions ?? "",
    maxTokens: overrides.max_tokens ?? DEFAULT_MAX_TOKENS,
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

import { CLOUDS, cloudOf, isCloudName, OIDC_FIELDS, PLACE_FIELDS, takesOidc } from "./clouds.ts";
import { BUILT_IN_PROVIDERS, credentialVariables, findModel } from "./models.ts";
import type { OidcSettings, Provider } from "./providers.ts";
import type { Config } from "./schema.ts";

interface Fault {
  path: string[];
  message: string;
}

const FIXED_HEADER = /^(host|connection|transfer-encoding|content-(length|type))$/i;
const SECRET_HEADER = /(authorization|auth|api-?key|subscription-key|token|secret)$/i;

/** What the schema cannot see, since it depends on a provider's name. */
export function providerFaults(config: Config): Fault[] {
  return Object.entries(config.providers).flatMap(([name, provider]) =>
    [
      ...placeFaults(name, provider),
      ...(provider.oidc ? oidcFaults(name, provider.oidc) : []),
      ...headerFaults(provider, Boolean(findModel(config, `${name}/`)?.keyEnv)),
    ].map(({ path, message }) => ({ path: ["providers", name, ...path], message })),
  );
}

export function whyUnknown(provider: string): string {
  if (isCloudName(provider)) {
    const example = Object.entries(CLOUDS[provider].place).map(([field, value]) => `${field}: ${value}`);
    return `say where ${provider} runs your models, as in providers: { ${provider}: { ${example.join(", ")} } }.`;
  }
  const builtIn = [...Object.keys(BUILT_IN_PROVIDERS), ...Object.keys(CLOUDS)].join(", ");
  return `unknown provider ${provider}. Use ${builtIn}, or set providers.${provider}.base_url.`;
}

/** The variables that hold a credential of any provider, in use or not. */
export function providerSecrets(config: Config): (string | undefined)[] {
  const models = Object.keys(config.providers).flatMap((name) => findModel(config, `${name}/`) ?? []);
  const keys = [...Object.values(BUILT_IN_PROVIDERS), ...Object.values(config.providers)].map(({ key_env }) => key_env);
  return [...keys, ...models.flatMap(credentialVariables)];
}

function placeFaults(name: string, provider: Provider): Fault[] {
  const cloud = cloudOf(name, provider);
  const place: Record<string, string | undefined> = cloud ? CLOUDS[cloud].place : {};
  const faults = PLACE_FIELDS.flatMap((field): Fault[] => {
    const example = place[field];
    if (provider[field] && !example) {
      const takers = Object.entries(CLOUDS).flatMap(([taker, { place }]) => (field in place ? taker : []));
      return [{ path: [field], message: `this is only for ${takers.join(" and ")}. Remove it.` }];
    }
    // A resource is only a way to spell the address.
    const isGiven = provider[field] ?? (field === "resource" && provider.base_url);
    return example && !isGiven ? [{ path: [], message: `add ${field}, such as ${field}: ${example}.` }] : [];
  });
  const { api } = provider;
  if (!cloud || !api || (api === "messages") === (CLOUDS[cloud].api === "messages")) return faults;
  return [...faults, { path: ["api"], message: `${cloud} does not speak ${api}. Remove it.` }];
}

function oidcFaults(name: string, oidc: OidcSettings): Fault[] {
  if (!takesOidc(name)) {
    const takers = Object.keys(OIDC_FIELDS).join(", ");
    return [{ path: ["oidc"], message: `this is only for ${takers}. Remove it, and name a key with key_env.` }];
  }
  const { needs, takes } = OIDC_FIELDS[name];
  const known: string[] = [...needs, ...takes, "audience", "token_url"];
  const missing = needs.filter((field) => !oidc[field]);
  return [
    ...(missing.length > 0 ? [{ path: ["oidc"], message: `add ${missing.join(" and ")}.` }] : []),
    ...Object.keys(oidc)
      .filter((field) => !known.includes(field))
      .map((field) => ({ path: ["oidc", field], message: `${name} does not take this. Use ${known.join(", ")}.` })),
  ];
}

function headerFaults({ headers = {} }: Provider, hasKey: boolean): Fault[] {
  return Object.entries(headers).flatMap(([name, value]) => {
    const fault = (message: string): Fault => ({ path: ["headers", name], message });
    if (!/^[\w.-]+$/.test(name)) return fault("expected a header's name, such as x-team.");
    if (FIXED_HEADER.test(name) || (hasKey && /^authorization$/i.test(name))) {
      return fault("the bot sets this header itself. Remove it.");
    }
    // Settings are copied into the state, which anyone who can read the repository can read.
    const isSecret = typeof value === "string" && (SECRET_HEADER.test(name) || /\$[{A-Z]/.test(value));
    return isSecret ? fault("a secret or a variable cannot stand here. Write { env: NAME }.") : [];
  });
}

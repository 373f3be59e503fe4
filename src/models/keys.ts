import { AWS_VARIABLES, OIDC_VARIABLES } from "../core/config/clouds.ts";
import { headerVariables, type ModelSettings } from "../core/config/models.ts";
import { ModelError, nameOf } from "./errors.ts";
import type { Variables } from "./proxy.ts";

export interface AwsKeys {
  id: string;
  secret: string;
  session: string | undefined;
}

export type Credential = { kind: "key" | "token"; value: string } | ({ kind: "aws" } & AwsKeys);

/** Where to ask GitHub for the job's OIDC token. */
export interface TokenService {
  kind: "oidc";
  url: string;
  bearer: string;
}

export interface Credentials {
  /** Null for a server that needs no key. */
  source: Credential | TokenService | null;
  headers: Record<string, string>;
}

/** The variables that a model signs in with here. On Actions, `oidc` never falls back to a key that lies about. */
export function signInVariables(model: ModelSettings, env: Variables): readonly string[] {
  if (model.oidc && env.GITHUB_ACTIONS === "true") return OIDC_VARIABLES;
  if (model.keyEnv === null) return [];
  const hasAwsKeys = model.cloud?.name === "bedrock" && !env[model.keyEnv]?.trim() && env.AWS_ACCESS_KEY_ID?.trim();
  return hasAwsKeys ? AWS_VARIABLES.slice(0, env.AWS_SESSION_TOKEN?.trim() ? 3 : 2) : [model.keyEnv];
}

export function problemWith(variable: string, env: Variables): string | null {
  const value = env[variable]?.trim();
  if (!value) return "is not set";
  return /^[\x20-\x7e]+$/.test(value) ? null : "holds a line break or another character that no key has";
}

/** Reads only the variables that the settings lead to. Throws a `setup` ModelError when one is unset or blank. */
export function credentialsFor(model: ModelSettings, env: Variables): Credentials {
  const names = signInVariables(model, env);
  for (const name of [...names, ...headerVariables(model)]) {
    const problem = problemWith(name, env);
    if (problem) throw new ModelError("setup", `${nameOf(model)} ${lack(model, name, problem)}`);
  }
  const read = (name: string): string => env[name]?.trim() ?? "";
  const headers = Object.entries(model.headers ?? {}).map(([name, value]) => [
    name,
    typeof value === "string" ? value : `${value.prefix ?? ""}${read(value.env)}`,
  ]);
  return { source: sourceOf(names, names.map(read)), headers: Object.fromEntries(headers) };
}

function sourceOf(names: readonly string[], [first, second, session]: string[]): Credentials["source"] {
  if (!first) return null;
  if (!second) return { kind: "key", value: first };
  return names === OIDC_VARIABLES
    ? { kind: "oidc", url: first, bearer: second }
    : { kind: "aws", id: first, secret: second, session };
}

function lack(model: ModelSettings, name: string, problem: string): string {
  if (OIDC_VARIABLES.some((variable) => variable === name)) {
    return "signs in with OIDC, but this job lacks the permission `id-token: write`. Run `sdlc init`, and get what it changes onto the default branch.";
  }
  const isHeader = headerVariables(model).includes(name);
  const fix =
    model.oidc && !isHeader
      ? "OIDC works only on GitHub Actions, so export it here."
      : "On GitHub Actions, add it as a repository secret, and run `sdlc init` so that the workflow passes it; locally, export it.";
  return `needs ${isHeader ? "a header's value" : "a key"}, but ${name} ${problem}. ${fix}`;
}

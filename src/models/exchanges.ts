// Each exchange is one request, so it is made here: the clouds' own clients for it also read profiles and
// may ask a metadata address, and would keep from us the tokens that we have to mask.
import { z } from "zod";
import type { OidcProvider } from "../core/config/clouds.ts";
import type { ModelSettings } from "../core/config/models.ts";
import type { OidcSettings } from "../core/config/providers.ts";
import type { Credential } from "./keys.ts";

export interface Lease {
  credential: Credential;
  expiresAt: number;
}

/** Makes one request and reads its answer, or throws a ModelError. */
export type Ask = <T>(url: string, init: RequestInit, read: (text: string) => T) => Promise<T>;

interface Trade {
  jwt: string;
  oidc: OidcSettings;
  model: ModelSettings;
  ask: Ask;
  hide(secret: string): void;
}

interface Exchange {
  audience(oidc: OidcSettings): string;
  trade(trade: Trade): Promise<Lease>;
}

type Fields = Record<string, unknown>;

const TOKEN_EXCHANGE = {
  grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
  subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
};
const GOOGLE_SCOPE = "https://www.googleapis.com/auth/cloud-platform";

const secret = z.string().regex(/^[\x21-\x7e]+$/);
const time = z.coerce.date().transform(Number);
const oauthSchema = z.object({ access_token: secret, expires_in: z.coerce.number().positive().default(3600) });
const googleSchema = z.object({ accessToken: secret, expireTime: time });
const awsSchema = z.object({ AccessKeyId: secret, SecretAccessKey: secret, SessionToken: secret, Expiration: time });

function json(fields: Fields, headers = {}): RequestInit {
  return { method: "POST", headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(fields) };
}

function form(fields: Fields): RequestInit {
  const body = new URLSearchParams(
    Object.entries(fields).map(([name, value]): [string, string] => [name, String(value)]),
  );
  return { method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" }, body: String(body) };
}

async function oauth({ oidc, ask, hide }: Trade, url: string, init: RequestInit): Promise<Lease & { value: string }> {
  const answer = await ask(oidc.token_url ?? url, init, (text) => oauthSchema.parse(JSON.parse(text)));
  const value = answer.access_token;
  hide(value);
  return { value, credential: { kind: "token", value }, expiresAt: Date.now() + answer.expires_in * 1000 };
}

function withAnthropic(trade: Trade): Promise<Lease> {
  const { federation_rule_id, organization_id, service_account_id, workspace_id } = trade.oidc;
  const grant = { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion: trade.jwt };
  const fields = { ...grant, federation_rule_id, organization_id, service_account_id, workspace_id };
  const betas = { "anthropic-beta": "oauth-2025-04-20,oidc-federation-2026-04-01" };
  return oauth(trade, "https://api.anthropic.com/v1/oauth/token", json(fields, betas));
}

function withOpenAI(trade: Trade): Promise<Lease> {
  const { identity_provider_id, service_account_id } = trade.oidc;
  const fields = { ...TOKEN_EXCHANGE, subject_token: trade.jwt, identity_provider_id, service_account_id };
  return oauth(trade, "https://auth.openai.com/oauth/token", json(fields));
}

function withEntra(trade: Trade): Promise<Lease> {
  const { tenant_id, client_id, scope = "https://ai.azure.com/.default" } = trade.oidc;
  const fields = {
    grant_type: "client_credentials",
    client_id,
    scope,
    client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
    client_assertion: trade.jwt,
  };
  return oauth(trade, `https://login.microsoftonline.com/${tenant_id}/oauth2/v2.0/token`, form(fields));
}

async function withGoogle(trade: Trade): Promise<Lease> {
  const { workload_identity_provider, service_account, iam_url = "https://iamcredentials.googleapis.com" } = trade.oidc;
  const fields = {
    ...TOKEN_EXCHANGE,
    subject_token: trade.jwt,
    audience: `//iam.googleapis.com/${workload_identity_provider}`,
    scope: GOOGLE_SCOPE,
    requested_token_type: "urn:ietf:params:oauth:token-type:access_token",
  };
  const federated = await oauth(trade, "https://sts.googleapis.com/v1/token", form(fields));
  if (!service_account) return federated;
  const { accessToken: value, expireTime } = await trade.ask(
    `${iam_url.replace(/\/$/, "")}/v1/projects/-/serviceAccounts/${service_account}:generateAccessToken`,
    json({ scope: [GOOGLE_SCOPE], lifetime: "3600s" }, { authorization: `Bearer ${federated.value}` }),
    (text) => googleSchema.parse(JSON.parse(text)),
  );
  trade.hide(value);
  return { credential: { kind: "token", value }, expiresAt: expireTime };
}

async function withAws({ jwt, oidc, model, ask, hide }: Trade): Promise<Lease> {
  const { XMLParser } = await import("fast-xml-parser");
  const action = { Action: "AssumeRoleWithWebIdentity", Version: "2011-06-15" };
  const fields = { ...action, RoleArn: oidc.role_arn, RoleSessionName: "sdlc-bot", WebIdentityToken: jwt };
  const url = oidc.token_url ?? `https://sts.${model.cloud?.region}.amazonaws.com/`;
  const keys = await ask(url, form(fields), (text) => {
    const { AssumeRoleWithWebIdentityResponse: answer } = new XMLParser({ parseTagValue: false }).parse(text);
    return awsSchema.parse(answer.AssumeRoleWithWebIdentityResult.Credentials);
  });
  const credential = { id: keys.AccessKeyId, secret: keys.SecretAccessKey, session: keys.SessionToken };
  for (const value of Object.values(credential)) hide(value);
  return { credential: { kind: "aws", ...credential }, expiresAt: keys.Expiration };
}

const ENTRA: Exchange = { audience: () => "api://AzureADTokenExchange", trade: withEntra };

export const EXCHANGES: Record<OidcProvider, Exchange> = {
  anthropic: { audience: () => "https://api.anthropic.com", trade: withAnthropic },
  openai: { audience: () => "https://api.openai.com/v1", trade: withOpenAI },
  bedrock: { audience: () => "sts.amazonaws.com", trade: withAws },
  vertex: { audience: (oidc) => `https://iam.googleapis.com/${oidc.workload_identity_provider}`, trade: withGoogle },
  foundry: ENTRA,
  azure: ENTRA,
};

import { createHash, createHmac } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { stringify } from "yaml";
import { findModel } from "../../src/core/config/models.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import { listen, reply } from "./endpoint.ts";
import { sse } from "./support.ts";

export const REQUEST_TOKEN = "made-up-request-token-0123456789";
export const POOL = "projects/123/locations/global/workloadIdentityPools/ci/providers/github";
const ENTRA = { tenant_id: "tenant-1", client_id: "client-1" };

export const PLACES = {
  anthropic: {},
  openai: {},
  bedrock: { region: "eu-west-1" },
  vertex: { region: "global", project: "acme" },
  foundry: { resource: "acme" },
  azure: { resource: "acme" },
};
export const IDENTITIES = {
  anthropic: { federation_rule_id: "fdrl_1", organization_id: "org-1", workspace_id: "wrkspc_1" },
  openai: { identity_provider_id: "idp_1", service_account_id: "sa_1" },
  bedrock: { role_arn: "arn:aws:iam::123456789012:role/sdlc" },
  vertex: { workload_identity_provider: POOL },
  foundry: ENTRA,
  azure: ENTRA,
};

export const parsed = (settings: object) => parseConfig(Buffer.from(stringify(settings)));

export function modelOf(name: string, provider: object) {
  const { config, problems } = parsed({ model: name, providers: { [name.split("/")[0]]: provider } });
  if (problems.length > 0) throw new Error(JSON.stringify(problems));
  return findModel(config, name);
}

/** Whether a request bears the SigV4 signature of `secret`, worked out with no SDK. */
export function isSignedWith(secret: string, { path, headers, body }): boolean {
  const [, scope, names, signature] =
    /Credential=[^/]+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization) ?? [];
  const hash = (data) => createHash("sha256").update(data).digest("hex");
  const hmac = (key, data) => createHmac("sha256", key).update(data).digest();
  const signed = names.split(";").map((name) => `${name}:${headers[name]}\n`);
  const canonical = ["POST", path, "", signed.join(""), names, hash(body)].join("\n");
  const statement = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, hash(canonical)].join("\n");
  return hmac(scope.split("/").reduce(hmac, `AWS4${secret}`), statement).toString("hex") === signature;
}

/**
 * GitHub's token service, every provider's exchange, and a model, on loopback.
 * `answer` may take any request over, with a stream's events or `{ status, body, headers }`.
 */
export async function startCloud(answer = (_request): unknown => undefined, padding = 700) {
  const requests = [];
  const issued: string[] = [];
  // Longer than an error's message, as real ones are, and of no shape that the scanner knows.
  const issue = (kind: string) => issued[issued.push(`issued-${kind}-${issued.length}-${"x".repeat(padding)}`) - 1];

  function usual({ path, fields }) {
    const end = new Date(Date.now() + 3_600_000).toISOString();
    if (path === "/github") return { body: { value: issue("jwt") } };
    if (path.startsWith("/iam/")) return { body: { accessToken: issue("account"), expireTime: end } };
    if (fields.Action) {
      const keys = { AccessKeyId: issue("id"), SecretAccessKey: issue("secret"), SessionToken: issue("session") };
      const tag = (name, inner) => `<${name}>\n${inner}\n</${name}>`;
      const inner = Object.entries({ ...keys, Expiration: end }).map(([name, value]) => tag(name, value));
      const around = ["Credentials", `${fields.Action}Result`, `${fields.Action}Response`];
      return { body: around.reduce((xml, name) => tag(name, xml), inner.join("")) };
    }
    if (path.endsWith("/token")) return { body: { access_token: issue("access"), expires_in: 3600 } };
    return reply(/responses$/.test(path) ? "responses" : /completions$/.test(path) ? "chat" : "messages", "work");
  }

  const server = createServer(async (incoming, response) => {
    const { pathname: path, searchParams } = new URL(incoming.url, "http://127.0.0.1");
    const [{ headers }, body] = [incoming, await text(incoming)];
    const isJson = headers["content-type"] === "application/json";
    const fields = isJson ? JSON.parse(body) : Object.fromEntries(body ? new URLSearchParams(body) : searchParams);
    const request = { path, headers, body, fields };
    requests.push(request);
    const answered = answer(request) ?? usual(request);
    if (Array.isArray(answered)) {
      return response.writeHead(200, { "content-type": "text/event-stream" }).end(sse(answered));
    }
    response.writeHead(answered.status ?? 200, { "content-type": "application/json", ...answered.headers });
    response.end(typeof answered.body === "string" ? answered.body : JSON.stringify(answered.body));
  });
  const origin = `http://127.0.0.1:${await listen(server)}`;
  const provider = (name: string) => ({ ...PLACES[name], base_url: `${origin}/model` });
  return {
    origin,
    requests,
    issued,
    at: (start: string) => requests.filter(({ path }) => path.startsWith(start)),
    provider,
    federated: (name: string, more = {}) => ({
      ...provider(name),
      oidc: { ...IDENTITIES[name], token_url: `${origin}/token`, ...more },
    }),
    /** What a job with `id-token: write` is given. */
    job: {
      GITHUB_ACTIONS: "true",
      ACTIONS_ID_TOKEN_REQUEST_URL: `${origin}/github?api-version=2.0`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: REQUEST_TOKEN,
    },
    /** Leads any SDK's own search for credentials to this server, where it shows. */
    metadata: { GCE_METADATA_HOST: origin.slice("http://".length), AWS_EC2_METADATA_SERVICE_ENDPOINT: origin },
  };
}

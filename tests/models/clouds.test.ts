import { oidcFederationProvider } from "@anthropic-ai/sdk/lib/credentials/oidc-federation";
import { WorkloadIdentityAuth } from "openai/auth/workload-identity-auth";
import { afterEach, describe, expect, test, vi } from "vitest";
import { EXCHANGES } from "../../src/models/exchanges.ts";
import { lookUp } from "../../src/models/prices.ts";
import { IDENTITIES, isSignedWith, modelOf, PLACES, POOL, REQUEST_TOKEN, startCloud } from "./cloud.ts";
import { converse, KEY } from "./support.ts";

const PROVIDERS = Object.keys(PLACES);

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

/** The process's own environment holds what the SDKs would pick up if they were let. */
async function start(answer?) {
  const cloud = await startCloud(answer);
  const addresses = ["", "BEDROCK_MANTLE_", "VERTEX_", "FOUNDRY_"].map((sdk) => `ANTHROPIC_${sdk}BASE_URL`);
  const others = ["ANTHROPIC_API_KEY", "ANTHROPIC_FOUNDRY_API_KEY", "ANTHROPIC_FOUNDRY_RESOURCE", "AWS_REGION"];
  for (const name of addresses) vi.stubEnv(name, `${cloud.origin}/ambient`);
  for (const name of [...others, "AWS_BEARER_TOKEN_BEDROCK", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"]) {
    vi.stubEnv(name, "ambient");
  }
  vi.stubEnv("ANTHROPIC_CUSTOM_HEADERS", "x-ambient: 1");
  for (const [name, value] of Object.entries(cloud.metadata)) vi.stubEnv(name, value);
  return cloud;
}

const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => null,
    (error) => error,
  );

describe("with a key", () => {
  test.for([
    ["bedrock", "/v1/messages", { authorization: `Bearer ${KEY}` }],
    ["vertex", "/projects/acme/locations/global/publishers/anthropic/models/m:streamRawPredict", {}],
    ["foundry", "/v1/messages", { "x-api-key": KEY, authorization: undefined }],
    ["azure", "/responses", {}],
  ] as const)("%s gets one request, with that key and nothing of the environment", async ([name, path, headers]) => {
    const cloud = await start();
    const { send } = await converse(modelOf(`${name}/m`, cloud.provider(name)));
    expect((await send()).calls).toMatchObject([{ name: "work" }]);
    expect(cloud.requests).toMatchObject([{ path: `/model${path}` }]);
    const [{ headers: sent, fields }] = cloud.requests;
    expect({ authorization: sent.authorization, "x-api-key": sent["x-api-key"] }).toEqual({
      authorization: `Bearer ${KEY}`,
      ...headers,
    });
    expect([fields.model, "anthropic_version" in fields]).toEqual(name === "vertex" ? [undefined, true] : ["m", false]);
    expect(JSON.stringify(cloud.requests)).not.toMatch(/ambient|set-by-the-transport/);
  });

  test.for(PROVIDERS)("%s asks nobody when its variable is not set", async (name) => {
    const cloud = await start();
    const model = modelOf(`${name}/m`, cloud.provider(name));
    const failure = await failureOf(converse(model, { env: { [model.keyEnv]: "" } }));
    expect(failure).toMatchObject({ fault: "setup", message: expect.stringContaining(`${model.keyEnv} is not set`) });
    expect(cloud.requests).toEqual([]);
  });

  test("Bedrock signs with AWS's variables when it has no key", async () => {
    const cloud = await start();
    const model = modelOf("bedrock/m", cloud.provider("bedrock"));
    const env = { AWS_BEARER_TOKEN_BEDROCK: "", AWS_ACCESS_KEY_ID: "my-id" };
    await expect(converse(model, { env })).rejects.toThrow("AWS_SECRET_ACCESS_KEY is not set");
    await (await converse(model, { env: { ...env, AWS_SECRET_ACCESS_KEY: "my-secret" } })).send();
    expect(cloud.requests[0].headers.authorization).toMatch(/=my-id\/\d+\/eu-west-1\/bedrock-mantle\/aws4_request/);
    expect(isSignedWith("my-secret", cloud.requests[0])).toBe(true);
  });
});

describe("with OIDC", () => {
  async function signedIn(name: string, { answer = undefined, oidc = {}, env = {} } = {}) {
    const cloud = await start(answer);
    const model = modelOf(`${name}/m`, cloud.federated(name, oidc));
    return { ...cloud, ...(await converse(model, { env: { ...cloud.job, ...env } })) };
  }
  const entra = { client_id: "client-1", grant_type: "client_credentials", scope: "https://ai.azure.com/.default" };

  test.for([
    ["anthropic", "https://api.anthropic.com", "assertion", IDENTITIES.anthropic],
    ["openai", "https://api.openai.com/v1", "subject_token", IDENTITIES.openai],
    ["vertex", `https://iam.googleapis.com/${POOL}`, "subject_token", { audience: `//iam.googleapis.com/${POOL}` }],
    ["foundry", "api://AzureADTokenExchange", "client_assertion", entra],
    ["azure", "api://AzureADTokenExchange", "client_assertion", entra],
  ] as const)("%s gets its own token for GitHub's, and not the key", async ([name, audience, field, fields]) => {
    const { send, requests, issued, hidden } = await signedIn(name);
    await send();
    expect(requests).toMatchObject([
      { fields: { audience, "api-version": "2.0" }, headers: { authorization: `Bearer ${REQUEST_TOKEN}` } },
      { path: "/token", fields: { ...fields, [field]: issued[0] } },
      { headers: { authorization: `Bearer ${issued[1]}` } },
    ]);
    expect(requests[2].headers["anthropic-beta"]).toBe(name === "anthropic" ? "oauth-2025-04-20" : undefined);
    expect(JSON.stringify(requests)).not.toContain(KEY);
    expect(hidden).toEqual(issued);
  });

  test("Bedrock assumes the role, and signs all that it sends", async () => {
    const cloud = await start();
    const model = modelOf("bedrock/m", { ...cloud.federated("bedrock"), headers: { "X-Team": "shop" } });
    const { send, hidden } = await converse(model, { env: cloud.job });
    await send();
    const [jwt, , secret, session] = cloud.issued;
    expect(cloud.requests).toMatchObject([
      { fields: { audience: "sts.amazonaws.com" } },
      { fields: { RoleArn: IDENTITIES.bedrock.role_arn, WebIdentityToken: jwt } },
      { headers: { "x-amz-security-token": session, authorization: expect.stringContaining(";x-team") } },
    ]);
    expect(isSignedWith(secret, cloud.requests[2])).toBe(true);
    expect(hidden).toEqual(cloud.issued);
  });

  test("Vertex can act as a service account, and the audience can be another", async () => {
    const cloud = await start();
    const more = { service_account: "bot@acme.example", iam_url: `${cloud.origin}/iam/`, audience: "ours" };
    const { send, hidden } = await converse(modelOf("vertex/m", cloud.federated("vertex", more)), { env: cloud.job });
    await send();
    const bearer = (at: number) => ({ authorization: `Bearer ${cloud.issued[at]}` });
    expect(cloud.requests).toMatchObject([
      { fields: { audience: "ours" } },
      { path: "/token" },
      { path: "/iam/v1/projects/-/serviceAccounts/bot@acme.example:generateAccessToken", headers: bearer(1) },
      { headers: bearer(2) },
    ]);
    expect(hidden).toEqual(cloud.issued);
  });

  test("signing in goes through the proxy", async () => {
    const [cloud, proxy] = [await start(), await startCloud()];
    const env = { ...cloud.job, HTTP_PROXY: proxy.origin };
    await (await converse(modelOf("bedrock/m", cloud.federated("bedrock")), { env })).send();
    expect(proxy.requests.map(({ path }) => path)).toEqual(["/github", "/token", "/model/v1/messages"]);
    expect(isSignedWith(proxy.issued[2], proxy.requests[2])).toBe(true);
    expect(cloud.requests).toEqual([]);
  });

  test("Anthropic and OpenAI are asked as their own SDKs ask", async () => {
    const [anthropic, openai] = [await signedIn("anthropic"), await signedIn("openai")];
    await Promise.all([anthropic.send(), openai.send()]);
    const rule = { federationRuleId: "fdrl_1", organizationId: "org-1", workspaceId: "wrkspc_1" };
    const identityTokenProvider = () => anthropic.issued[0];
    await oidcFederationProvider({ ...rule, identityTokenProvider, baseURL: anthropic.origin, fetch })();
    const provider = { tokenType: "jwt", getToken: async () => openai.issued[0] } as const;
    const toLoopback = (_url, init) => fetch(`${openai.origin}/token`, init);
    await new WorkloadIdentityAuth(
      { identityProviderId: "idp_1", serviceAccountId: "sa_1", provider },
      toLoopback,
    ).getToken();
    for (const { requests } of [anthropic, openai]) {
      const [ours, theirs] = [requests[1], requests[3]].map(({ fields, headers }) => [
        fields,
        headers["anthropic-beta"],
      ]);
      expect(ours).toEqual(theirs);
    }
  });

  test.for([
    ["anthropic", "https://api.anthropic.com/v1/oauth/token"],
    ["openai", "https://auth.openai.com/oauth/token"],
    ["bedrock", "https://sts.eu-west-1.amazonaws.com/"],
    ["vertex", "https://sts.googleapis.com/v1/token"],
    ["azure", "https://login.microsoftonline.com/tenant-1/oauth2/v2.0/token"],
  ])("with no token_url, %s's is %s, even behind a gateway", async ([name, url]) => {
    const model = modelOf(`${name}/m`, { ...PLACES[name], base_url: "http://127.0.0.1:1", oidc: IDENTITIES[name] });
    const ask = (address: string) => Promise.reject(address);
    await expect(EXCHANGES[name].trade({ jwt: "", oidc: model.oidc, model, ask, hide() {} })).rejects.toBe(url);
  });

  test.for(PROVIDERS)("%s's token is kept, then renewed before it runs out", async (name) => {
    const { send, at, issued } = await signedIn(name);
    vi.useFakeTimers({ toFake: ["Date"] });
    for (const minutes of [0, 50, 6]) {
      vi.setSystemTime(Date.now() + minutes * 60_000);
      await send();
    }
    const tokens = at("/model").map(({ headers }) => headers["x-amz-security-token"] ?? headers.authorization.slice(7));
    const first = issued[issued.length / 2 - 1];
    expect(tokens).toEqual([first, first, issued.at(-1)]);
    expect(at("/token")[1].body).toContain(issued[issued.length / 2]);
  });

  const quoting =
    (status: number) =>
    ({ body, headers }) => ({ status, body: { message: `No: ${body.slice(0, 1200)} ${headers.authorization}` } });
  test.for([
    ["/github", quoting(403), "setup", /could not sign in.*403.*id-token: write/],
    ["/token", quoting(400), "setup", /400.*providers\.openai\.oidc.*audience https:\/\/api\.openai\.com\/v1/],
    ["/token", quoting(503), "transient", /503.*Try again/],
    ["/token", () => ({ body: { token: "issued-elsewhere" } }), "setup", /no usable token/],
    ["/token", () => ({ status: 307, headers: { location: "/moved" }, body: "" }), "setup", /307/],
    [
      "/model",
      ({ headers }) => quoting(403)({ headers, body: "" }),
      "setup",
      /refused the token.*providers\.openai\.oidc/,
    ],
  ] as const)(
    "a failure at %s costs nothing, names the fix and shows no token",
    async ([start, fail, fault, words]) => {
      const answer = (request) => (request.path.startsWith(start) ? fail(request) : undefined);
      const { send, charges, at } = await signedIn("openai", { answer });
      const failure = await failureOf(send());
      expect(failure).toMatchObject({ fault, message: expect.stringMatching(words) });
      expect(failure.message).not.toMatch(/issued-|made-up/);
      expect([charges, at("/moved")]).toEqual([[], []]);
    },
  );

  test("on Actions a missing permission is named though a key is there; elsewhere the key is used", async () => {
    const env = { ACTIONS_ID_TOKEN_REQUEST_TOKEN: undefined, ACTIONS_ID_TOKEN_REQUEST_URL: undefined };
    await expect(signedIn("anthropic", { env })).rejects.toThrow(/`id-token: write`.*sdlc init/);
    const laptop = { ...env, GITHUB_ACTIONS: undefined };
    const { send, requests } = await signedIn("anthropic", { env: laptop });
    await send();
    expect(requests).toMatchObject([{ headers: { authorization: `Bearer ${KEY}` } }]);
    await expect(signedIn("anthropic", { env: { ...laptop, ANTHROPIC_API_KEY: "" } })).rejects.toThrow(
      /ANTHROPIC_API_KEY is not set. OIDC works only on GitHub Actions/,
    );
  });
});

describe("a gateway's headers", () => {
  const headers = { "x-team": "shop", "x-gateway-auth": { env: "GATEWAY_KEY", prefix: "Bearer " } };
  const env = { GATEWAY_KEY: "made-up-gateway-key\n" };

  test.for(PROVIDERS)("go to %s's model, and to no token service", async (name) => {
    const cloud = await start();
    const model = modelOf(`${name}/m`, { ...cloud.federated(name), headers });
    await (await converse(model, { env: { ...cloud.job, ...env } })).send();
    expect(cloud.requests.map(({ headers }) => [headers["x-team"], headers["x-gateway-auth"]])).toEqual([
      [undefined, undefined],
      [undefined, undefined],
      ["shop", "Bearer made-up-gateway-key"],
    ]);
  });

  test("are named when missing or refused, and follow no redirect", async () => {
    const answers = [
      { status: 401, body: { message: "made-up-gateway-key is wrong" } },
      { status: 307, headers: { location: "/moved" }, body: {} },
    ];
    const cloud = await start(() => answers.shift());
    const model = modelOf("gateway/m", { base_url: cloud.origin, headers });
    await expect(converse(model)).rejects.toThrow("needs a header's value, but GATEWAY_KEY is not set");
    const { send } = await converse(model, { env });
    await expect(send()).rejects.toThrow(/\[key\] is wrong.*Check GATEWAY_KEY/);
    await expect(send()).rejects.toThrow("307");
    expect(cloud.at("/moved")).toEqual([]);
  });
});

test.for([
  ["bedrock/anthropic.claude-sonnet-5-5", {}, 2.2],
  ["bedrock/global.anthropic.claude-opus-5-5", {}, 4],
  ["vertex/claude-sonnet-5-5", {}, 2],
  ["vertex/claude-sonnet-5-5", { region: "eu" }, 2.2],
  ["foundry/claude-opus-5-5", { base_url: "http://127.0.0.1:1" }, 4],
  ["azure/gpt-6.1-sol", {}, 2],
  ["azure/our-deployment", {}, undefined],
] as const)("%s with %j has its cloud's price", async ([name, more, input]) => {
  const { tariff } = await lookUp(modelOf(name, { ...PLACES[name.split("/")[0]], ...more }));
  expect(tariff?.(1000).input).toBe(input);
});

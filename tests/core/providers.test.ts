import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/core/config/parse.ts";
import { IDENTITIES, modelOf, PLACES, parsed } from "../models/cloud.ts";

test.for([
  ["bedrock", {}, "https://bedrock-mantle.eu-west-1.api.aws/anthropic"],
  ["vertex", {}, "https://aiplatform.googleapis.com/v1"],
  ["vertex", { region: "eu" }, "https://aiplatform.eu.rep.googleapis.com/v1"],
  ["vertex", { region: "us-east5" }, "https://us-east5-aiplatform.googleapis.com/v1"],
  ["foundry", {}, "https://acme.services.ai.azure.com/anthropic"],
  ["azure", {}, "https://acme.openai.azure.com/openai/v1"],
] as const)("%s with %j is at %s", ([name, more, baseUrl]) => {
  expect(modelOf(`${name}/m`, { ...PLACES[name], ...more })).toMatchObject({ baseUrl, cloud: { name } });
});

test.for(["azure", "bedrock", "vertex", "foundry"])("a provider of one's own named %s takes no defaults", (name) => {
  const own = { base_url: "http://127.0.0.1:4000/v1" };
  expect(modelOf(`${name}/m`, own)).toStrictEqual({ ...modelOf("mine/m", own), provider: name });
  const sandbox = { env: ["AZURE_OPENAI_API_KEY", "AWS_ACCESS_KEY_ID", "AWS_BEARER_TOKEN_BEDROCK"] };
  expect(parsed({ model: `${name}/m`, providers: { [name]: own }, sandbox }).problems).toEqual([]);
  expect(parsed({ providers: { [name]: { vision: false } } }).problems).toEqual([]);
});

const bedrock = { ...PLACES.bedrock, oidc: IDENTITIES.bedrock };
const gateway = (headers: object) => ({ providers: { anthropic: { headers } } });
const passing = (name: string, providers: object) => ({ providers, sandbox: { env: [name] } });

test.for([
  [{ model: "vertex/m" }, "providers: { vertex: { region: global, project: my-project } }"],
  [{ providers: { vertex: { region: "global" } } }, "providers.vertex: add project"],
  [{ providers: { bedrock: { oidc: IDENTITIES.bedrock } } }, "providers.bedrock: add region"],
  [{ providers: { bedrock: { region: "a.example/" } } }, "region: expected a value such as us-east-1"],
  [{ providers: { azure: { resource: "https://acme.example" } } }, "resource: expected a value such as my-resource"],
  [{ providers: { openai: { region: "eu" } } }, "region: this is only for bedrock and vertex"],
  [{ providers: { bedrock: { ...bedrock, api: "chat" } } }, "bedrock does not speak chat"],
  [{ providers: { google: { oidc: {} } } }, "oidc: this is only for anthropic, openai, bedrock"],
  [{ providers: { openai: { oidc: {} } } }, "add identity_provider_id and service_account_id"],
  [{ providers: { bedrock: { ...bedrock, oidc: { role_arn: "sdlc" } } } }, "such as arn:aws:iam::"],
  [{ providers: { bedrock: { ...bedrock, oidc: { role_ar: "sdlc" } } } }, "Did you mean role_arn?"],
  [{ providers: { openai: { oidc: { ...IDENTITIES.openai, scope: "s" } } } }, "openai does not take this"],
  [{ providers: { openai: { oidc: { token_url: "http://127.0.0.1.example" } } } }, "expected an https URL"],
  [gateway({ "x-api-key": "abc" }), "Write { env: NAME }"],
  [gateway({ "x-team": "$TEAM" }), "Write { env: NAME }"],
  [gateway({ "x-team": { env: "a-value" } }), "the name of an environment variable"],
  [gateway({ "x-team": "a\nb" }), "one line"],
  [gateway({ "x-team": [1] }), "text in quotes"],
  [gateway({ "x team": "a" }), "a header's name"],
  [gateway({ Authorization: { env: "A" } }), "sets this header itself"],
  [passing("ACTIONS_ID_TOKEN_REQUEST_TOKEN", { bedrock }), "commands never get"],
  [passing("ACTIONS_ID_TOKEN_REQUEST_URL", { bedrock }), "commands never get"],
  [passing("AWS_SESSION_TOKEN", { bedrock }), "commands never get"],
  [passing("AZURE_OPENAI_API_KEY", { azure: PLACES.azure }), "commands never get"],
  [passing("GATE", { anthropic: { headers: { "x-gate": { env: "GATE" } } } }), "commands never get"],
] as const)("%j is refused with the fix", ([settings, words]) => {
  expect(parsed(settings).problems).toMatchObject([{ message: expect.stringContaining(words) }]);
});

test("the recipe's settings are valid", () => {
  const page = readFileSync(new URL("../../docs/team/cloud.md", import.meta.url), "utf8");
  const examples = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => parseConfig(Buffer.from(text)));
  expect(examples.length).toBeGreaterThan(5);
  expect(examples.flatMap(({ problems }) => problems)).toEqual([]);
});

import { z } from "zod";
import { contextWindow, textOrSecret, variableName } from "./fields.ts";

const text = z.string().regex(/^\S+$/, "expected one word, with no spaces");
/** These become part of a host's name or of a path. */
const shaped = (shape: RegExp, example: string): z.ZodOptional<z.ZodString> =>
  z.string().regex(shape, `expected a value such as ${example}`).optional();
const tokenUrl = z
  .url()
  .regex(/^(https:\/\/|http:\/\/(127\.0\.0\.1|localhost)(:\d+)?(\/|$))/, "expected an https URL, since it gets a token")
  .optional();

/** Each provider takes some of these: see `OIDC_FIELDS`. None is a secret. */
const oidcSchema = z.strictObject({
  role_arn: shaped(/^arn:aws[\w-]*:iam::\d{12}:role\/\S+$/, "arn:aws:iam::123456789012:role/sdlc"),
  workload_identity_provider: shaped(
    /^projects\/\d+\/locations\/global\/workloadIdentityPools\/[\w-]+\/providers\/[\w-]+$/,
    "projects/123456/locations/global/workloadIdentityPools/POOL/providers/PROVIDER",
  ),
  service_account: shaped(/^[\w.-]+@[\w.-]+$/, "sdlc@PROJECT.iam.gserviceaccount.com"),
  tenant_id: shaped(/^\w[\w.-]*$/, "00000000-0000-0000-0000-000000000000"),
  client_id: text.optional(),
  federation_rule_id: text.optional(),
  organization_id: text.optional(),
  workspace_id: text.optional(),
  identity_provider_id: text.optional(),
  service_account_id: text.optional(),
  audience: text.optional().describe("Of GitHub's token, if the provider was told to expect another than its usual."),
  scope: text.optional().describe("Of the token from Microsoft Entra."),
  token_url: tokenUrl.describe("Where GitHub's token is exchanged, for a private or sovereign endpoint."),
  iam_url: tokenUrl.describe("The same for Google's IAM Credentials API, which service_account uses."),
});
export type OidcSettings = z.infer<typeof oidcSchema>;

const headerText = z.string().regex(/^[\x20-\x7e]*$/, "expected one line of ASCII text");
const headerSchema = textOrSecret(headerText, "expected text in quotes, or { env: NAME } for a secret");
export type HeaderSettings = Record<string, z.infer<typeof headerSchema>>;

export const providerSchema = z.strictObject({
  api: z.enum(["messages", "responses", "chat"]).optional().describe("Wire format; chat unless built in."),
  base_url: z.url({ protocol: /^https?$/, error: "expected an http or https URL" }).optional(),
  key_env: variableName.optional().describe("Variable that holds the key. Leave out for a server that needs none."),
  vision: z.boolean().optional().describe("False when its models cannot see images."),
  context_window: contextWindow.describe("Tokens that its models can hold, input and reply together."),
  region: shaped(/^[a-z][a-z\d-]*$/, "us-east-1 or global").describe("For bedrock and vertex."),
  project: shaped(/^[a-z\d][a-z\d.:-]*$/, "my-project").describe("For vertex: the Google Cloud project's id."),
  resource: shaped(/^[A-Za-z\d][A-Za-z\d-]*$/, "my-resource").describe("For foundry and azure: the resource's name."),
  oidc: oidcSchema.optional().describe("On GitHub Actions, sign in with the job's OIDC token instead of a key."),
  headers: z.record(z.string(), headerSchema).optional().describe("Sent with every model request, as for a gateway."),
});
export type Provider = z.infer<typeof providerSchema>;

// An optional part of the copied action. Each client is given what keeps it from looking for credentials by itself.
import type { BaseAnthropic } from "@anthropic-ai/sdk/client";
import type { ClientOptions as VertexOptions } from "@anthropic-ai/vertex-sdk";
import type { CloudSettings } from "../../core/config/models.ts";
import type { AwsKeys } from "../keys.ts";
import { SDK_OPTIONS } from "../wire.ts";

/** Without one, Vertex's constructor starts Google's search for credentials, which ends at a metadata address. */
const NO_GOOGLE_AUTH = { getRequestHeaders: async () => new Headers() } as VertexOptions["authClient"];

export async function cloudClient(
  { name, region, project }: CloudSettings,
  route: { baseURL: string; fetch: typeof fetch },
): Promise<BaseAnthropic> {
  const { apiKey, ...options } = { ...SDK_OPTIONS, ...route };
  if (name === "bedrock") {
    const { AnthropicBedrockMantle } = await import("@anthropic-ai/bedrock-sdk/mantle-client");
    return new AnthropicBedrockMantle({ ...options, apiKey, awsRegion: region, skipAuth: true });
  }
  if (name === "vertex") {
    const { AnthropicVertex } = await import("@anthropic-ai/vertex-sdk");
    return new AnthropicVertex({ ...options, region, projectId: project, authClient: NO_GOOGLE_AUTH });
  }
  const { AnthropicFoundry } = await import("@anthropic-ai/foundry-sdk");
  return new AnthropicFoundry({ ...options, apiKey, resource: null });
}

/** The request's headers with a signature. It is made last, since it covers them all. */
export async function signForBedrock(
  url: string,
  request: RequestInit,
  region: string,
  keys: AwsKeys,
): Promise<[string, string][]> {
  const { getAuthHeaders } = await import("@anthropic-ai/bedrock-sdk/core/aws-auth");
  const signed = await getAuthHeaders(request, {
    url,
    regionName: region,
    serviceName: "bedrock-mantle",
    awsAccessKey: keys.id,
    awsSecretAccessKey: keys.secret,
    awsSessionToken: keys.session,
    // Takes the place of the default chain, which blank keys would start.
    providerChainResolver: () => Promise.reject(new Error("No AWS keys were given.")),
  });
  return Object.entries(signed).filter(([name]) => name !== "host");
}

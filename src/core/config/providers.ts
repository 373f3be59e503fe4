import { z } from "zod";
import { contextWindow, variableName } from "./fields.ts";

export const providerSchema = z.strictObject({
  api: z.enum(["messages", "responses", "chat"]).optional().describe("Wire format; chat unless built in."),
  base_url: z.url({ protocol: /^https?$/, error: "expected an http or https URL" }).optional(),
  key_env: variableName.optional().describe("Variable that holds the key. Leave out for a server that needs none."),
  vision: z.boolean().optional().describe("False when its models cannot see images."),
  context_window: contextWindow.describe("Tokens that its models can hold, input and reply together."),
});

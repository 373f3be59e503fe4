import { z } from "zod";
import { variableName } from "./fields.ts";

const sandboxOptions = z.strictObject({
  env: z.array(variableName).default([]).describe("Variables passed to commands."),
  network: z.boolean().default(false).describe("Gives every command the network, for tests that need services."),
  read: z.array(z.string().startsWith("/")).default([]).describe("More folders that commands may read."),
});
export const sandboxSchema = z.union(
  [z.enum(["auto", "none"]), sandboxOptions],
  "expected auto, none or a map of options",
);
export type SandboxSettings = z.infer<typeof sandboxSchema>;

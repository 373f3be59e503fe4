import { z } from "zod";
import { variableName } from "./fields.ts";

const GITHUBS_OWN = /^(GITHUB_|ACTIONS_|INPUT_|GH_(ENTERPRISE_)?TOKEN$)/i;
const A_PORT = "expected the number of a port on this machine, such as 5432";

const port = z
  .int(A_PORT)
  .min(1024, "a sandbox cannot open a port below 1024. Publish the service on a higher one, as in 8080:80.")
  .max(65_535, A_PORT);
const secretName = variableName.refine(
  (name) => !GITHUBS_OWN.test(name),
  "GitHub's own tokens never reach a command. Store a token that can only read packages, under a name such as NPM_TOKEN.",
);

const sandboxOptions = z
  .strictObject({
    env: z.array(variableName).default([]).describe("Variables passed to commands."),
    network: z.boolean().default(false).describe("Gives every command the whole network."),
    ports: z
      .array(port, "expected a list, such as [5432]")
      .max(20)
      .optional()
      .describe("Ports on the machine's loopback that commands may reach, such as a database's."),
    read: z.array(z.string().startsWith("/")).default([]).describe("More folders that commands may read."),
    setup_secrets: z
      .array(secretName, "expected a list, such as [NPM_TOKEN]")
      .max(20)
      .optional()
      .describe("Secrets for private packages. Set-up alone gets them, on the base or a commit that was approved."),
  })
  .superRefine(({ env, setup_secrets }, context) => {
    for (const [at, name] of env.entries()) {
      const message = `${name} is in setup_secrets, and here it would reach every command. Remove it from env.`;
      if (setup_secrets?.includes(name)) context.addIssue({ code: "custom", path: ["env", at], message });
    }
  });
export const sandboxSchema = z.union(
  [z.enum(["auto", "none"]), sandboxOptions],
  "expected auto, none or a map of options",
);
export type SandboxSettings = z.infer<typeof sandboxSchema>;

export function portsOf(settings: SandboxSettings): number[] {
  return typeof settings === "object" ? [...new Set(settings.ports)].sort((a, b) => a - b) : [];
}

export function setupSecretsOf(settings: SandboxSettings): string[] {
  return typeof settings === "object" ? [...new Set(settings.setup_secrets)] : [];
}

import { z } from "zod";

/** In the built action: the files that only an optional part needs. */
export const PARTS_FILE = "parts.json";

/**
 * What `sdlc init` copies only where it is needed. `entry` is the part's module, which must be imported lazily.
 * Grammars and the other SDKs are always copied: they are small, and an agent may add a language after it has been paid.
 */
export const PARTS = {
  browser: { entry: "src/agents/browser/index.ts", lack: "has no browser, which `browser.mode` asks for" },
  cloud: { entry: "src/models/cloud/index.ts", lack: "has no SDK for Bedrock, Vertex or Foundry, which a model needs" },
  mcp: { entry: "src/agents/tools/mcp/servers.ts", lack: "has no MCP client, which `mcp_servers` asks for" },
  control: { entry: "action/control.ts", lack: "has no control, which a workflow without the App needs" },
};
export type Part = keyof typeof PARTS;
export const PART_NAMES = Object.keys(PARTS) as Part[];

const partFilesSchema = z.record(z.enum(PART_NAMES), z.array(z.string()));
export type PartFiles = z.infer<typeof partFilesSchema>;

export function parsePartFiles(content: Buffer): PartFiles {
  return partFilesSchema.parse(JSON.parse(content.toString()));
}

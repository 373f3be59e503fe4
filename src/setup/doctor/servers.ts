import { tmpdir } from "node:os";
import { allowedTools, type McpServer } from "../../core/config/mcp.ts";
import type { Config } from "../../core/config/schema.ts";
import type { Environment } from "../../workspace/environment.ts";
import { type Check, failed, passed, unchecked, warning } from "./check.ts";

const NAME = "tools";

interface Site {
  root: string;
  env: Environment;
  signal: AbortSignal;
  /** The settings may have come with a stranger's clone, and a server runs outside the sandbox and gets secrets. */
  mayRun: boolean;
  /** Jobs run on GitHub, whose runners have their own programs and secrets. */
  runsOnGitHub: boolean;
}

/** Starts each MCP server as a job would, and looks for its listed tools. No tool is called. */
export function checkServers({ mcp_servers = {} }: Config, site: Site): Promise<Check[]> {
  return Promise.all(Object.entries(mcp_servers).map(([name, server]) => checkServer(name, server, site)));
}

async function checkServer(name: string, server: McpServer, site: Site): Promise<Check> {
  const { root, env, signal } = site;
  const tools = allowedTools(server);
  if (tools.length === 0) {
    const fix = `List tools for a role under mcp_servers.${name}.tools, as in analyst: [search].`;
    return warning(NAME, `No role may use the MCP server ${name}, so it is never started.`, fix);
  }
  const untried = (why: string): Check =>
    unchecked(NAME, `The MCP server ${name} was not tried: ${why}.`, "To try it: `sdlc doctor --run`.");
  if (!site.mayRun) return untried("it would get the secrets that the settings name, outside the sandbox");
  const { openServers, ServerProblem } = await import("../../agents/tools/mcp/servers.ts");
  try {
    await openServers({ [name]: server }, [], { env, signal, checkouts: [root], tempDir: tmpdir() });
    return passed(NAME, `The MCP server ${name} answers here, and has ${tools.join(", ")}.`);
  } catch (error) {
    if (signal.aborted) return untried("doctor was interrupted");
    if (!(error instanceof ServerProblem)) throw error;
    return site.runsOnGitHub
      ? warning(NAME, `${error.detail} That was on this machine, not on GitHub's runners.`, error.fix)
      : failed(NAME, error.detail, error.fix);
  }
}

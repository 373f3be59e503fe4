import { basename, dirname, isAbsolute } from "node:path";
import type { Role } from "../../core/config/schema.ts";
import type { Order } from "../../core/jobs/order.ts";
import type { JobContext } from "../job-context.ts";
import { AgentStopped } from "../loop/job.ts";
import type { OpenServers } from "../tools/mcp/servers.ts";

/** Null when the job needs no MCP server. The client is then not loaded, and may not have been copied. */
export async function serversFor(order: Order, roles: Role[], context: JobContext): Promise<OpenServers | null> {
  // Planning tries them all, so that nothing is built for a reviewer whose server does not work.
  const needed = Object.entries(order.mcpServers ?? {}).filter(
    ([, { tools }]) => order.kind === "plan" || roles.some((role) => tools[role]?.length),
  );
  if (needed.length === 0) return null;
  const { openServers, ServerProblem } = await import("../tools/mcp/servers.ts");
  const { env, remote, tempDir, signal, workspace } = context;
  const local = isAbsolute(remote) && (basename(remote) === ".git" ? dirname(remote) : remote);
  const checkouts = [workspace.dir, local, env.GITHUB_WORKSPACE].flatMap((folder) => folder || []);
  context.log(`connecting to ${needed.map(([name]) => name).join(", ")}`);
  return openServers(Object.fromEntries(needed), roles, { env, checkouts, tempDir, signal }).catch((error) => {
    throw error instanceof ServerProblem ? new AgentStopped(error.isPassing ? "crash" : "setup", error.message) : error;
  });
}

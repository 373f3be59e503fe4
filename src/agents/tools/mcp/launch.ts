import { isAbsolute } from "node:path";
import { type McpServer, type ServerValues, secretsOf } from "../../../core/config/mcp.ts";
import { MIN_SECRET_LENGTH, masked } from "../../../core/masking.ts";
import type { Environment } from "../../../workspace/environment.ts";
import { isWithin } from "../../../workspace/folders.ts";
import { findProgram, realPath, searchPath } from "../../../workspace/sandbox/host.ts";

export interface Surroundings {
  /** The harness's own. A server gets only what its settings name. */
  env: Environment;
  /** Folders that hold the repository's files. */
  checkouts: readonly string[];
  tempDir: string;
  signal: AbortSignal;
}

/** Why a server cannot be used. Both parts are for people. */
export class ServerProblem extends Error {
  readonly detail: string;
  readonly fix: string;
  /** Another try may succeed. */
  readonly isPassing: boolean;

  constructor(name: string, what: string, fix: string, isPassing = false) {
    super(`The MCP server ${name} ${what} ${fix}`);
    this.detail = `The MCP server ${name} ${what}`;
    this.fix = fix;
    this.isPassing = isPassing;
  }
}

/** A server's variables or headers, with the secrets filled in. */
export function filledIn(name: string, values: ServerValues | undefined, env: Environment): Record<string, string> {
  const entries = Object.entries(values ?? {}).map(([key, value]) => {
    if (typeof value === "string") return [key, value];
    const secret = env[value.env]?.trim();
    if (secret) return [key, (value.prefix ?? "") + secret];
    throw new ServerProblem(
      name,
      `needs ${value.env}, which is not set.`,
      "On GitHub Actions, add it as a repository secret, and run `sdlc init` so that the workflow passes it; locally, export it.",
    );
  });
  return Object.fromEntries(entries);
}

/** Hides a server's secrets, also as JSON and URLs spell them. */
export function masker(server: McpServer, env: Environment): (text: string) => string {
  const spellings = secretsOf(server)
    .map((name) => env[name]?.trim() ?? "")
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1), encodeURIComponent(secret)]);
  return (text) => masked(text, spellings);
}

/** How to start a local server, so that nothing of the repository's runs with its secrets. */
export function launchOf(
  name: string,
  { command = "", args = [], env: values }: McpServer,
  { env, checkouts }: Surroundings,
): { command: string; args: string[]; env: Record<string, string> } {
  const folders = checkouts.flatMap((folder) => [folder, realPath(folder) ?? folder]);
  const isInCheckout = (path: string): boolean =>
    isAbsolute(path) && folders.some((folder) => isWithin(path, folder) || isWithin(realPath(path) ?? "", folder));
  // `npx sdlc` and an active virtual environment both put the repository on PATH.
  const path = searchPath(env).filter((folder) => !isInCheckout(folder) && !folder.endsWith("/node_modules/.bin"));
  const program = findProgram(command, isAbsolute(command) ? ["/"] : path);
  if (!program) {
    const fix = `Install it outside the repository (on GitHub, in a workflow step before Work), or correct mcp_servers.${name}.command.`;
    throw new ServerProblem(name, `cannot start: ${command} was not found.`, fix);
  }
  const own = filledIn(name, values, env);
  const named = [program, ...args, ...Object.values(values ?? {}).filter((value) => typeof value === "string")];
  const inside = named.flatMap((text) => [text, ...text.split(/[=:]/)]).find(isInCheckout);
  if (inside) {
    const fix = `Install it elsewhere, and correct mcp_servers.${name}.`;
    throw new ServerProblem(name, `would use ${inside}, but no server runs in or from the repository.`, fix);
  }
  return { command: program, args, env: { PATH: path.join(":"), ...own } };
}

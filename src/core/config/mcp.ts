import { z } from "zod";
import { textOrSecret, variablesIn } from "./fields.ts";

const MAX_SERVERS = 10;
/** Each is described in every request that the role makes. */
const MAX_TOOLS_OF_ROLE = 40;
/** What Actions, the App and the command line give to the bot itself. */
const OWN_VARIABLE = /^((GITHUB|ACTIONS|INPUT)_.*|GH_(ENTERPRISE_)?TOKEN|PRIVATE_KEY|WEBHOOK_SECRET)$/i;
const CREDENTIAL = /(^|[_-])(authorization|cookie|token|secret|password|(api|access|private)[_-]?key)$/i;
const BY_NAME = "Write { env: NAME }, with the name of the variable that holds it.";

const literal = z
  .string()
  .max(2000)
  .regex(/^\P{Cc}*$/u, "expected one line of text")
  .refine((text) => !text.includes("${"), "variables are not expanded. Under env or headers, write { env: NAME }.");
const argument = literal.refine(
  (text) => !/(^|=)\.\.?(\/|$)/.test(text),
  "a server never runs in or from the repository. Install it elsewhere, and give its package or absolute path.",
);
const values = z.record(z.string(), textOrSecret(literal, "expected text, or { env: NAME } for a secret"));
export type ServerValues = z.infer<typeof values>;

const toolName = z.string().regex(/^[\w./-]{1,128}$/, "expected a tool's exact name; there are no wildcards");

const server = z.strictObject({
  command: literal
    .regex(/^(\/.+|[^\s/]+)$/, "expected a program on PATH or an absolute path, with its arguments under args")
    .optional()
    .describe("Starts a local server, outside the sandbox and outside the repository."),
  args: z.array(argument).max(100).optional(),
  env: values.optional().describe("The command's variables: text, or { env: NAME } for a secret."),
  url: z
    .url({ protocol: /^https?$/, error: "expected an http or https URL" })
    .refine((url) => !/^\w+:\/\/[^/]*@|\$\{/.test(url), "expected no password or variable. Put those under headers.")
    .optional()
    .describe("A server that speaks Streamable HTTP."),
  headers: values.optional().describe("Sent to url: text, or { env: NAME, prefix: TEXT } for a secret."),
  timeout_seconds: z.number().positive().max(600).default(60).describe("Most time to start, and for each call."),
});

/** `tools` lists what each role may call. */
export type McpServer = z.infer<typeof server> & { tools: Partial<Record<string, string[]>> };
export type McpServers = Record<string, McpServer>;

export function mcpServersSchema(roles: readonly string[]): z.ZodType<McpServers> {
  const tools = z
    .partialRecord(z.enum(roles), z.array(toolName), {
      error: ({ code }) => (code === "invalid_type" ? "expected a list for each role, as in analyst: [search]" : null),
    })
    .default({})
    .describe("By role, the tools that it may call. None by default.");
  return z.record(z.string(), server.extend({ tools }));
}

/** A server of which no role may use anything is never started, and needs no secret. */
export function serversInUse(servers: McpServers = {}): McpServers {
  return Object.fromEntries(Object.entries(servers).filter(([, server]) => allowedTools(server).length > 0));
}

export function allowedTools({ tools }: McpServer): string[] {
  return [...new Set(Object.values(tools).flatMap((names) => names ?? []))];
}

export function secretsOf({ env, headers }: McpServer): string[] {
  return variablesIn({ ...env, ...headers });
}

export function serverSecrets(servers: McpServers | undefined): string[] {
  return [...new Set(Object.values(serversInUse(servers)).flatMap(secretsOf))];
}

interface Fault {
  path: PropertyKey[];
  message: string;
}

interface Elsewhere {
  providerKeys: readonly (string | undefined)[];
  /** The variables that commands get. */
  sandboxed: readonly string[];
}

/** What the schema cannot say, because it concerns several settings. */
export function serverFaults(servers: McpServers | undefined, elsewhere: Elsewhere): Fault[] {
  const all = Object.entries(servers ?? {});
  if (all.length > MAX_SERVERS) return faultIf(true, [], `at most ${MAX_SERVERS} servers can be named. Remove some.`);
  const lists = all.flatMap(([name, { tools }]) =>
    Object.entries(tools).map(([role, names]) => ({ name, role, names })),
  );
  const countOf = (role: string): number => lists.flatMap((list) => (list.role === role && list.names) || []).length;
  return [
    ...lists.flatMap(({ name, role }) =>
      faultIf(
        countOf(role) > MAX_TOOLS_OF_ROLE,
        [name, "tools", role],
        `${role} has more than ${MAX_TOOLS_OF_ROLE} tools in all. Remove some.`,
      ),
    ),
    ...all.flatMap(([name, server]) => [...shapeFaults(name, server), ...valueFaults(name, server, elsewhere)]),
  ];
}

function shapeFaults(name: string, server: McpServer): Fault[] {
  const isWord = /^(?=.{1,24}$)[a-z][a-z\d]*([_-][a-z\d]+)*$/i.test(name);
  const [kind, foreign] = server.url ? (["url", ["args", "env"]] as const) : (["command", ["headers"]] as const);
  return [
    ...faultIf(!isWord, [name], "expected a name of up to 24 letters, digits and dashes, such as docs"),
    ...faultIf(!server.command === !server.url, [name], "expected either command or url. Give exactly one."),
    ...foreign.flatMap((key) => faultIf(server[key], [name, key], `a server with a ${kind} takes none. Remove it.`)),
  ];
}

function valueFaults(name: string, server: McpServer, { providerKeys, sandboxed }: Elsewhere): Fault[] {
  function objection(key: string, value: ServerValues[string]): string | false {
    if (!(server.url ? /^[\w-]+$/ : /^[A-Za-z_]\w*$/).test(key)) return "expected a name of letters, digits and _";
    if (typeof value === "string") return CREDENTIAL.test(key) && `a secret does not belong in this file. ${BY_NAME}`;
    // GitHub's secrets have no case.
    if (OWN_VARIABLE.test(value.env) || providerKeys.some((key) => key?.toUpperCase() === value.env.toUpperCase())) {
      return `${value.env} is the bot's or a provider's, which servers never get. Store a secret under another name.`;
    }
    return (
      sandboxed.includes(value.env) &&
      `commands never get a server's secret. Take ${value.env} out of sandbox.env and sandbox.setup_secrets.`
    );
  }
  const group = server.url ? "headers" : "env";
  return Object.entries(server[group] ?? {}).flatMap(([key, value]) => {
    const message = objection(key, value);
    return message ? faultIf(true, [name, group, key], message) : [];
  });
}

function faultIf(holds: unknown, path: string[], message: string): Fault[] {
  return holds ? [{ path: ["mcp_servers", ...path], message }] : [];
}

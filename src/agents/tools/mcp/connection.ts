import { setTimeout as sleep } from "node:timers/promises";
import {
  type CallToolResult,
  Client,
  type jsonSchemaValidator,
  type Tool as Listed,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  StreamableHTTPClientTransport,
  type Transport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import type { McpServer } from "../../../core/config/mcp.ts";
import { causesOf, messageOf } from "../../../core/error-message.ts";
import { fetchFor } from "../../../models/proxy.ts";
import { makeTempFolder, removeFolder } from "../../../workspace/folders.ts";
import { oneLine } from "../../text.ts";
import { filledIn, launchOf, masker, ServerProblem, type Surroundings } from "./launch.ts";

const MAX_MESSAGE_BYTES = 10_000_000;
const KEPT_ERROR_OUTPUT = 20_000;
const MAX_QUOTED = 500;
const GOODBYE_MS = 2000;

/** Results are only ever read as text, so a server's schemas, with their patterns, are never compiled. */
const UNCHECKED: jsonSchemaValidator = {
  getValidator: () => (data) => ({ valid: true, data: data as never, errorMessage: undefined }),
};

/** One server. It is offered nothing: no model, no questions to a person, no folders. */
export class Connection {
  readonly name: string;
  readonly server: McpServer;
  readonly mask: (text: string) => string;
  readonly #surroundings: Surroundings;
  readonly #client = new Client(
    { name: "sdlc-bot", version: "1" },
    { versionNegotiation: { mode: "auto" }, jsonSchemaValidator: UNCHECKED, logger: {} },
  );
  #transport: Transport | undefined;
  #home: string | undefined;
  #errorOutput = "";

  constructor(name: string, server: McpServer, surroundings: Surroundings) {
    this.name = name;
    this.server = server;
    this.mask = masker(server, surroundings.env);
    this.#surroundings = surroundings;
  }

  /** Gives all that the server offers. Throws a ServerProblem. */
  async open(): Promise<Listed[]> {
    try {
      this.#transport = this.server.url ? await this.#overHttp(this.server.url) : this.#overStdio();
      await this.#client.connect(this.#transport, this.#limits());
      return (await this.#client.listTools(undefined, this.#limits())).tools;
    } catch (error) {
      this.#surroundings.signal.throwIfAborted();
      throw error instanceof ServerProblem ? error : this.#problemOf(error);
    }
  }

  call(name: string, input: Record<string, unknown>): Promise<CallToolResult> {
    return this.#client.callTool({ name, arguments: input }, this.#limits());
  }

  /** Never rejects. */
  async close(): Promise<void> {
    const transport = this.#transport;
    this.#transport = undefined;
    if (transport instanceof StreamableHTTPClientTransport) {
      await Promise.race([transport.terminateSession().catch(() => {}), sleep(GOODBYE_MS, null, { ref: false })]);
    }
    await transport?.close().catch(() => {});
    if (transport && this.#home) await removeFolder(this.#home);
  }

  #limits(): { timeout: number; signal: AbortSignal } {
    return { timeout: this.server.timeout_seconds * 1000, signal: this.#surroundings.signal };
  }

  #overStdio(): Transport {
    const launch = launchOf(this.name, this.server, this.#surroundings);
    const home = makeTempFolder(this.#surroundings.tempDir);
    this.#home = home;
    const env = { HOME: home, TMPDIR: home, ...launch.env };
    const options = { cwd: home, env, stderr: "pipe", maxBufferSize: MAX_MESSAGE_BYTES } as const;
    const transport = new StdioClientTransport({ ...launch, ...options });
    transport.stderr?.on("data", (chunk) => {
      this.#errorOutput = (this.#errorOutput + chunk).slice(-KEPT_ERROR_OUTPUT);
    });
    return transport;
  }

  async #overHttp(url: string): Promise<Transport> {
    const { env } = this.#surroundings;
    const headers = filledIn(this.name, this.server.headers, env);
    const unfit = Object.entries(headers).find(([, value]) => /[^\x20-\x7e]/.test(value))?.[0];
    if (unfit) {
      const what = `cannot be sent ${unfit}, which holds a line break or another character that no header has.`;
      throw new ServerProblem(this.name, what, "Correct the value or the secret.");
    }
    const send = await fetchFor(url, env, `The MCP server ${this.name}`);
    return new StreamableHTTPClientTransport(new URL(url), {
      requestInit: { headers },
      fetch: async (target, init) => bounded(await send(target, init)),
    });
  }

  #problemOf(error: unknown): ServerProblem {
    const { name, server } = this;
    const setting = `mcp_servers.${name}`;
    const causes = causesOf(error);
    const status = causes.find((cause) => cause instanceof SdkHttpError)?.status;
    if (status === 401 || status === 403 || causes.some((cause) => cause instanceof UnauthorizedError)) {
      const fix = `Give it a valid token under ${setting}.headers. Signing in with a browser is not supported.`;
      return new ServerProblem(name, "refused the credentials.", fix);
    }
    if (causes.some((cause) => cause instanceof SdkError && cause.code === SdkErrorCode.RequestTimeout)) {
      const fix = `Check that it is an MCP server, or raise ${setting}.timeout_seconds.`;
      return new ServerProblem(name, `did not answer within ${server.timeout_seconds} s.`, fix, true);
    }
    const said = this.mask(this.#errorOutput).trim().slice(-MAX_QUOTED) || this.mask(messageOf(causes.at(-1)));
    const quoted = `("${oneLine(said, MAX_QUOTED)}")`;
    if (!server.url) {
      return new ServerProblem(name, `did not start ${quoted}.`, `Check command, args and env under ${setting}.`);
    }
    const fix = `Check that ${setting}.url is its Streamable HTTP address, and that it is running.`;
    return new ServerProblem(name, `could not be reached ${quoted}.`, fix, !status || status === 429 || status >= 500);
  }
}

/** The client would otherwise read a body of any size into memory. */
function bounded(response: Response): Response {
  if (!response.body) return response;
  let bytes = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      bytes += chunk.length;
      if (bytes > MAX_MESSAGE_BYTES) throw new Error(`The answer is larger than ${MAX_MESSAGE_BYTES / 1e6} MB.`);
      controller.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(limit), response);
}

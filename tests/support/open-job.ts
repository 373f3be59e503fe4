import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import { Recorder } from "../../src/agents/recorder.ts";
import type { VerifyOrder } from "../../src/core/jobs/order.ts";
import type { Scope } from "../../src/core/ownership.ts";
import { createContext } from "../../src/worker/context.ts";
import { findSecrets } from "../../src/worker/secrets.ts";
import { createSite } from "../../src/worker/site.ts";
import { checkOut } from "../../src/workspace/checkout/checkout.ts";
import type { Environment } from "../../src/workspace/environment.ts";
import { createRepository, type Files, type Repository, tempFolder } from "./git.ts";

export const KEY = "made-up-model-key-0123456789";
export const TOKEN = "made-up-repository-token-0123456789";

export function verifyOrder(repository: Repository, overrides: Partial<VerifyOrder> = {}): VerifyOrder {
  return {
    kind: "verify",
    phase: "baseline",
    checks: [],
    testFiles: [],
    plannedFiles: [],
    directions: [],
    job: "verify-1",
    commit: repository.git("rev-parse", "HEAD"),
    base: repository.base,
    budget: { usd: 0, tokens: 0 },
    commands: {},
    sandbox: "auto",
    limits: { steps: 1, jobMinutes: 2, commandMinutes: 1 },
    ...overrides,
  };
}

interface Options extends Partial<VerifyOrder> {
  files?: Files;
  repository?: Repository;
  env?: Environment;
  scope?: Scope;
  /** The folder of prepared trees. */
  shelf?: string;
}

/** A real checkout with its tools, as a role gets it. */
export async function openJob({
  files = { "a.txt": "a\n" },
  repository,
  env: variables,
  scope,
  shelf,
  ...rest
}: Options = {}) {
  const source = repository ?? createRepository(files);
  const order = verifyOrder(source, rest);
  const env = { PATH: process.env.PATH, HOME: tempFolder(), ANTHROPIC_API_KEY: KEY, ...variables };
  const cancellation = new AbortController();
  const job = {
    remote: source.dir,
    token: TOKEN,
    env,
    root: tempFolder(),
    tempDir: "",
    shelf: shelf ? { folder: shelf } : undefined,
    promptsDir: "",
    secrets: findSecrets(env, TOKEN, order),
    recorder: new Recorder(),
    deadline: Number.POSITIVE_INFINITY,
    signal: cancellation.signal,
    log() {},
  };
  const checkout = await checkOut({ ...job, commit: order.commit, base: order.base });
  const context = createContext(await createSite(order, checkout, job), job);
  const tools = context.tools("write", scope);
  const call = (name: string, input: object) => {
    const tool = tools.find((tool) => tool.name === name);
    if (!tool) throw new Error(`No tool is named ${name}.`);
    return tool.run(tool.input.parse(input));
  };
  return {
    ...context,
    order,
    call,
    cancel: () => cancellation.abort(),
    bash: async (command: string) => (await call("bash", { command })).text,
    /** Each changed path with its bytes as Latin-1, or null when deleted. */
    async changed() {
      const changes = await context.workspace.changes();
      return Object.fromEntries(
        changes.map(({ path, content }) => [path, content && Buffer.from(content, "base64").toString("latin1")]),
      );
    },
  };
}

/** Resolves to the port of a server on loopback that lasts as long as the test. */
export async function serve(listener: RequestListener) {
  const server = createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return (server.address() as AddressInfo).port;
}

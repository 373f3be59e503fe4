import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Actions, type ActionsOptions } from "./actions/index.ts";
import { type App, appPrivateKey, Tokens } from "./auth.ts";
import { Budgets } from "./budgets.ts";
import { serveGraphql } from "./graphql/index.ts";
import { Merges } from "./merges.ts";
import type { Permissions } from "./model.ts";
import { createRepository, type RepoOptions, type Repository } from "./repository.ts";
import { serveRest } from "./rest/index.ts";
import { Router } from "./router.ts";
import { SignIn } from "./sign-in.ts";
import { serveGit } from "./smart-http.ts";
import { Traffic } from "./traffic.ts";
import { type Happening, toHappening } from "./transcript.ts";
import { Webhooks } from "./webhooks.ts";
import { World } from "./world.ts";

export interface GitHubOptions {
  /** The App's manifest, as in app.yml. Without one the App has no permissions and hears nothing. */
  app?: { name?: string; default_permissions?: Permissions; default_events?: string[] };
  webhookUrl?: string;
  actions?: ActionsOptions;
}

/** A GitHub on the loopback interface, laid out like GitHub Enterprise Server. */
export class FakeGitHub extends World {
  readonly graphqlUrl = `${this.url}/api/graphql`;
  /** Scratch space, removed on close. */
  readonly directory = mkdtempSync(join(tmpdir(), "fake-github-"));
  readonly budgets = new Budgets(this);
  readonly traffic = new Traffic(this.budgets);
  readonly app: App;
  readonly tokens: Tokens;
  readonly router: Router;
  readonly webhooks: Webhooks;
  readonly actions: Actions;
  readonly merges: Merges;
  readonly signIn: SignIn;
  private readonly server: Server;

  static async start(options: GitHubOptions = {}): Promise<FakeGitHub> {
    const server = createServer({ keepAliveTimeout: 0 }).listen(0, "127.0.0.1");
    await once(server, "listening");
    return new FakeGitHub(server, options);
  }

  private constructor(server: Server, options: GitHubOptions) {
    super(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    this.server = server;
    const slug = (options.app?.name ?? "sdlc-bot").toLowerCase().replace(/[^a-z0-9]+/g, "-");
    this.app = {
      id: this.nextId(),
      slug,
      bot: this.user(`${slug}[bot]`),
      privateKey: appPrivateKey(),
      webhookSecret: randomBytes(16).toString("hex"),
      permissions: { metadata: "read", ...options.app?.default_permissions },
      events: options.app?.default_events ?? [],
    };
    this.tokens = new Tokens(this, this.app);
    this.router = new Router(this, this.tokens, this.traffic);
    this.webhooks = new Webhooks(this.app, (violation) => this.referee.report(violation));
    this.webhooks.url = options.webhookUrl;
    this.subscribe((event) => this.webhooks.publish(event));
    serveRest(this);
    serveGraphql(this);
    serveGit(this);
    this.signIn = new SignIn(this);
    this.actions = new Actions(this, options.actions);
    this.merges = new Merges(this);
    server.on("request", (request, response) => this.router.handle(request, response));
  }

  createRepo(options: RepoOptions = {}): Repository {
    return createRepository(this, options);
  }

  /** Follows the conversation as it unfolds, until the returned function is called. */
  watch(listener: (happening: Happening) => void): () => void {
    return this.subscribe((event) => {
      const happening = toHappening(event);
      if (happening) listener(happening);
    });
  }

  /** Everything that broke GitHub's published schemas, or that the simulator does not serve. */
  get violations(): string[] {
    return this.referee.violations;
  }

  /** Resolves once no webhook is in flight and no workflow is running. */
  async settled(): Promise<void> {
    do await Promise.all([this.webhooks.idle(), this.actions.idle()]);
    while (this.webhooks.busy || this.actions.busy);
  }

  /** Stops everything and removes its files, then throws if there were violations. */
  async close(): Promise<void> {
    this.webhooks.close();
    await this.actions.close();
    this.server.close();
    this.server.closeAllConnections();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
    if (this.violations.length > 0) throw new Error(`The simulator saw violations:\n${this.violations.join("\n")}`);
  }
}

import { randomUUID } from "node:crypto";
import type { Octokit } from "@octokit/rest";
import type { Probot } from "probot";
import { z } from "zod";
import { type Control, systemClock } from "../control/context.ts";
import { hmacSigner } from "../control/state-file.ts";
import { createClient } from "../github/client.ts";
import { githubHost } from "../github/host.ts";
import type { AppSettings } from "./settings.ts";
import { installationToken } from "./token.ts";

export const repositorySchema = z.object({
  id: z.number(),
  node_id: z.string(),
  name: z.string(),
  owner: z.object({ login: z.string() }),
});

/** A repository, and the installation through which the App reaches it. */
export interface Target {
  installation: number;
  repository: z.infer<typeof repositorySchema>;
}

/** Hands out one paced client for each installation, and a `Control` for each of its repositories. */
export class Installations {
  readonly #clients = new Map<number, Octokit>();
  readonly #writer = randomUUID();
  readonly #probot: Probot;
  readonly #settings: AppSettings;
  #slug: Promise<string | undefined> | null = null;

  constructor(probot: Probot, settings: AppSettings) {
    this.#probot = probot;
    this.#settings = settings;
  }

  serves(owner: string): boolean {
    return this.#settings.allowedOwners?.includes(owner.toLowerCase()) ?? true;
  }

  /** Whether `login` is this App's account. False while GitHub cannot say. */
  async isOurs(login: string): Promise<boolean> {
    this.#slug ??= this.#probot.auth().then(async (app) => (await app.request("GET /app")).data?.slug);
    try {
      return login === `${await this.#slug}[bot]`;
    } catch {
      this.#slug = null;
      return false;
    }
  }

  client(installation: number): Octokit {
    const client =
      this.#clients.get(installation) ??
      createClient({
        ...this.#settings,
        credentials: installationToken(this.#probot, installation),
        clock: systemClock,
      });
    this.#clients.set(installation, client);
    return client;
  }

  control({ installation, repository }: Target): Control {
    const { id, node_id: nodeId, name: repo, owner } = repository;
    return {
      host: githubHost(this.client(installation), { owner: owner.login, repo, nodeId, isApp: true }),
      clock: systemClock,
      writer: this.#writer,
      leaseMs: this.#settings.leaseMs,
      // By id, so that state survives a rename or a transfer.
      signer: hmacSigner(this.#settings.stateSecret, String(id)),
      log: (pipeline, message) => this.#probot.log.info({ repository: `${owner.login}/${repo}`, pipeline }, message),
    };
  }

  async *targets(): AsyncGenerator<Target> {
    const app = await this.#probot.auth();
    for (const { id, account, suspended_at } of await app.paginate("GET /app/installations", { per_page: 100 })) {
      if (suspended_at || !this.serves(account?.login ?? "")) continue;
      try {
        const repositories = await this.client(id).paginate("GET /installation/repositories", { per_page: 100 });
        for (const repository of repositories) {
          if (!repository.archived && repository.has_issues) yield { installation: id, repository };
        }
      } catch (error) {
        this.#probot.log.error({ err: error, installation: id }, "could not list an installation's repositories");
      }
    }
  }
}

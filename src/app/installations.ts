import { randomUUID } from "node:crypto";
import type { Octokit } from "@octokit/rest";
import type { Probot } from "probot";
import { z } from "zod";
import { type Clock, type Control, systemClock } from "../control/context.ts";
import { hmacSigner } from "../control/state-file.ts";
import { createClient } from "../github/client.ts";
import { githubHost } from "../github/host.ts";
import { memories } from "../github/memory.ts";
import type { Reach } from "../github/resolve.ts";
import type { AppSettings } from "./settings.ts";
import { type Glance, REPOSITORIES_PER_SURVEY, survey } from "./survey.ts";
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
  readonly #memoryOf = memories();
  readonly #writer = randomUUID();
  readonly #probot: Probot;
  readonly #settings: AppSettings;
  readonly #clock: Clock;
  #slug: Promise<string | undefined> | null = null;

  constructor(probot: Probot, settings: AppSettings, clock: Clock = systemClock) {
    this.#probot = probot;
    this.#settings = settings;
    this.#clock = clock;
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
        clock: this.#clock,
      });
    this.#clients.set(installation, client);
    return client;
  }

  control({ installation, repository }: Target): Control {
    const { id, node_id: nodeId, name: repo, owner } = repository;
    return {
      host: githubHost(this.client(installation), {
        owner: owner.login,
        repo,
        nodeId,
        isApp: true,
        memory: this.#memoryOf(String(id)),
        clock: this.#clock,
      }),
      clock: this.#clock,
      writer: this.#writer,
      leaseMs: this.#settings.leaseMs,
      // By id, so that state survives a rename or a transfer.
      signer: hmacSigner(this.#settings.stateSecret, String(id)),
      log: (pipeline, message) => this.#probot.log.info({ repository: `${owner.login}/${repo}`, pipeline }, message),
    };
  }

  reach(target: Target): Reach {
    const where = { owner: target.repository.owner.login, repo: target.repository.name };
    return { octokit: this.client(target.installation), where, control: this.control(target) };
  }

  /** Every repository that the App serves, at no request for any single one. */
  async *targets(): AsyncGenerator<Target & { glance: Glance | undefined }> {
    const app = await this.#probot.auth();
    for (const { id, account, suspended_at } of await app.paginate("GET /app/installations", { per_page: 100 })) {
      if (suspended_at || !this.serves(account?.login ?? "")) continue;
      try {
        const all = await this.client(id).paginate("GET /installation/repositories", { per_page: 100 });
        const left = all.filter(({ archived, has_issues }) => !archived && has_issues);
        while (left.length > 0) {
          const some = left.splice(0, REPOSITORIES_PER_SURVEY);
          const ids = some.map(({ node_id }) => node_id);
          const glances = await survey(this.client(id), ids);
          for (const repository of some)
            yield { installation: id, repository, glance: glances.get(repository.node_id) };
        }
      } catch (error) {
        this.#probot.log.error({ err: error, installation: id }, "could not list an installation's repositories");
      }
    }
  }
}

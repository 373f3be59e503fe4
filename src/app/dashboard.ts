import type { IncomingMessage, ServerResponse } from "node:http";
import type { Octokit } from "@octokit/rest";
import type { Probot } from "probot";
import { Cache, shared } from "../dashboard/cache.ts";
import { githubSource } from "../dashboard/github-source.ts";
import { HttpError, redirect } from "../dashboard/http.ts";
import { Reader } from "../dashboard/reader.ts";
import { answer, exchangeUnder, type Visitor } from "../dashboard/routes.ts";
import { DASHBOARD_PATH, type Person, SignIn, signedOut } from "../dashboard/sign-in.ts";
import { statusOf, unless } from "../github/client.ts";
import { Installations } from "./installations.ts";
import type { AppSettings, DashboardSettings } from "./settings.ts";

/** Access is asked about again after this many polls: a minute, by default. */
const RECHECK_POLLS = 12;

/** The dashboard behind GitHub sign-in. A person's token decides what they may see; the App's does the reading. */
export class AppDashboard {
  readonly #probot: Probot;
  readonly #installations: Installations;
  readonly #settings: DashboardSettings;
  readonly #signIn: SignIn;
  readonly #readers = new Cache<Reader>(200);
  readonly #access = new Cache<() => Promise<Reader>>(2000);

  constructor(probot: Probot, app: AppSettings, settings: DashboardSettings) {
    this.#probot = probot;
    this.#installations = new Installations(probot, app);
    this.#settings = settings;
    this.#signIn = new SignIn(settings, app.stateSecret, (error) => probot.log.warn(`a sign-in failed: ${error}`));
  }

  /** False for a request that is not the dashboard's. */
  async answers(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const exchange = exchangeUnder(DASHBOARD_PATH, request, response);
    if (exchange) {
      if (!(await this.#signIn.answers(exchange))) await answer(exchange, this.#visitor(request));
    } else if (`${request.url}/` === DASHBOARD_PATH) redirect(response, this.#settings.publicUrl + DASHBOARD_PATH);
    else return false;
    return true;
  }

  #visitor(request: IncomingMessage): Visitor {
    return {
      session: async () => {
        const person = this.#signIn.person(request);
        return { user: person.login, repositories: await this.#as(person, (client) => this.#repositories(client)) };
      },
      open: async (name) => {
        const person = this.#signIn.person(request);
        const key = `${person.token} ${name}`;
        const check = (): Promise<Reader> => this.#open(person, name);
        return (this.#access.get(key) ?? this.#access.set(key, shared(RECHECK_POLLS * this.#settings.pollMs, check)))();
      },
    };
  }

  async #as<T>({ token }: Person, ask: (client: Octokit) => Promise<T>): Promise<T> {
    try {
      return await ask(this.#signIn.client(token));
    } catch (error) {
      throw statusOf(error) === 401 ? signedOut() : error;
    }
  }

  async #repositories(client: Octokit): Promise<string[]> {
    const names: string[] = [];
    for (const { id, suspended_at } of await client.paginate("GET /user/installations", { per_page: 100 })) {
      if (suspended_at) continue;
      const query = { installation_id: id, per_page: 100 };
      const repositories = await client.paginate("GET /user/installations/{installation_id}/repositories", query);
      for (const { owner, full_name } of repositories)
        if (this.#installations.serves(owner.login)) names.push(full_name);
    }
    return names.sort();
  }

  async #open(person: Person, name: string): Promise<Reader> {
    // One answer for every cause, so that it does not tell which private repositories exist.
    const refusal = new HttpError(404, "You cannot read this repository, or the App is not installed on it.");
    const [, owner, repo] = /^([\w-]+)\/(?!\.\.?$)([\w.-]+)$/.exec(name) ?? [];
    if (!owner || !repo) throw refusal;
    const found = await this.#as(person, (client) => unless([403, 404, 451], client.repos.get({ owner, repo })));
    if (!found || !this.#installations.serves(found.data.owner.login)) throw refusal;
    const repository = found.data;
    const where = { owner: repository.owner.login, repo: repository.name };
    const app = await this.#probot.auth();
    const installation = (await unless([404], app.rest.apps.getRepoInstallation(where)))?.data.id;
    if (!installation) throw refusal;

    const key = `${installation} ${repository.id} ${repository.full_name}`;
    const { signer } = this.#installations.control({ installation, repository });
    const source = githubSource(this.#installations.client(installation), where, {
      signer,
      pollMs: this.#settings.pollMs,
    });
    return this.#readers.get(key) ?? this.#readers.set(key, new Reader(source));
  }
}

import type { Identity } from "./git.ts";
import { Lag } from "./lag.ts";
import type { AppIdentity, Caller, Json, Repo, RepoEvent, User } from "./model.ts";
import { Payloads } from "./payloads.ts";
import { Referee } from "./referee/index.ts";

/** The state that every part of the simulator shares: accounts, repositories, the clock and events. */
export class World {
  readonly url: string;
  readonly apiUrl: string;
  readonly referee = new Referee();
  readonly payloads = new Payloads(this);
  readonly lag = new Lag();
  readonly repos: Repo[] = [];
  readonly actionsApp: AppIdentity;
  private readonly users = new Map<string, User>();
  private readonly listeners = new Set<(event: RepoEvent) => void>();
  private lastId = 1000;
  private clockOffset = 0;

  constructor(url: string) {
    this.url = url;
    this.apiUrl = `${url}/api/v3`;
    this.actionsApp = { id: 15368, slug: "github-actions", bot: this.user("github-actions[bot]", "Bot") };
  }

  nextId(): number {
    return ++this.lastId;
  }

  now(): number {
    return Date.now() + this.clockOffset;
  }

  /** GitHub's timestamps stop at whole seconds, so they cannot order events that are close together. */
  timestamp(time = this.now()): string {
    return new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
  }

  advanceClock(milliseconds: number): void {
    this.clockOffset += milliseconds;
  }

  /** The account with this login, created on first mention. */
  user(login: string, type: User["type"] = login.endsWith("[bot]") ? "Bot" : "User"): User {
    const user = this.users.get(login.toLowerCase()) ?? { id: this.nextId(), login, type, deleted: false };
    this.users.set(login.toLowerCase(), user);
    return user;
  }

  findUser(login: string): User | undefined {
    const user = this.users.get(login.toLowerCase());
    return user?.deleted ? undefined : user;
  }

  gitIdentity({ id, login }: User): Identity {
    return { name: login, email: `${id}+${login}@users.noreply.github.com`, date: this.timestamp() };
  }

  findRepo(owner: string, name: string): Repo | undefined {
    return this.repos.find((repo) => repo.fullName.toLowerCase() === `${owner}/${name}`.toLowerCase());
  }

  /** Calls `listener` for every event, whatever caused it, until the returned function is called. */
  subscribe(listener: (event: RepoEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /**
   * Announces an event to subscribers, the App's webhook among them. `repository`, `sender` and the required
   * fields that `fields` leaves out are filled in, and the result is checked against the published schema.
   */
  emit(name: string, repo: Repo, by: Pick<Caller, "kind" | "user">, fields: Json & { action?: string }): void {
    const payload = this.referee.webhook(name, fields.action, {
      repository: this.payloads.repository(repo),
      sender: this.payloads.user(by.user),
      ...fields,
    });
    const event = { name, action: fields.action, repo, actor: by.user, via: by.kind, payload };
    for (const listener of [...this.listeners]) listener(event);
  }
}

import { generateKeyPairSync, randomBytes, verify } from "node:crypto";
import { HttpError } from "./errors.ts";
import type { Access, AppIdentity, Caller, Installation, Permission, Permissions, Repo, Role, User } from "./model.ts";
import type { World } from "./world.ts";

const HOUR = 3_600_000;

export interface App extends AppIdentity {
  privateKey: string;
  webhookSecret: string;
  permissions: Permissions;
  events: string[];
}

let sharedKey: string | undefined;

/** Generating an RSA key is slow, so the simulators in one process share theirs. */
export function appPrivateKey(): string {
  sharedKey ??= generateKeyPairSync("rsa", { modulusLength: 2048 })
    .privateKey.export({ type: "pkcs8", format: "pem" })
    .toString();
  return sharedKey;
}

/** Issues tokens, and tells who is behind one. */
export class Tokens {
  private readonly world: World;
  private readonly app: App;
  private readonly issued = new Map<string, { caller: Caller; expiresAt: number }>();

  constructor(world: World, app: App) {
    this.world = world;
    this.app = app;
  }

  forUser(login: string): string {
    return this.issue("ghp_", personCaller(this.world.user(login)), Number.POSITIVE_INFINITY);
  }

  /** A job's GITHUB_TOKEN. Permission names may be spelled as in a workflow file (`pull-requests`). */
  forJob(repo: Repo, permissions: Permissions): string {
    const granted = Object.entries(permissions).map(([name, access]) => [name.replaceAll("-", "_"), access]);
    const app = this.world.actionsApp;
    const caller: Caller = {
      kind: "job",
      user: app.bot,
      app,
      permissions: { ...Object.fromEntries(granted), workflows: "none" },
      reaches: (other) => other === repo,
    };
    return this.issue("ghs_", caller, this.world.now() + 6 * HOUR);
  }

  forInstallation(installation: Installation, permissions: Permissions, only?: Repo[]) {
    const reaches = (repo: Repo) => repo.installation === installation && (only?.includes(repo) ?? true);
    const { app } = this;
    const caller: Caller = { kind: "installation", user: app.bot, app, permissions, reaches, installation };
    const expiresAt = this.world.now() + HOUR;
    return { token: this.issue(`ghs_${app.id}_`, caller, expiresAt), expiresAt };
  }

  revoke(token: string): void {
    this.issued.delete(token);
  }

  /** Reads an Authorization header. No header is nobody; a bad one is a 401. */
  identify(header: string | undefined): Caller | undefined {
    if (!header) return undefined;
    const [scheme = "", credential = ""] = header.split(" ");
    const token =
      scheme.toLowerCase() === "basic" ? Buffer.from(credential, "base64").toString().split(":")[1] : credential;
    const entry = this.issued.get(token ?? "");
    if (entry && entry.expiresAt > this.world.now()) return entry.caller;
    if (scheme.toLowerCase() === "bearer" && this.isAppJwt(credential)) {
      return { kind: "app", user: this.app.bot, app: this.app, permissions: {}, reaches: () => false };
    }
    throw new HttpError(401, "Bad credentials");
  }

  private issue(prefix: string, caller: Caller, expiresAt: number): string {
    const token = prefix + randomBytes(18).toString("hex");
    this.issued.set(token, { caller, expiresAt });
    return token;
  }

  private isAppJwt(jwt: string): boolean {
    const [header, claims, signature] = jwt.split(".");
    if (!header || !claims || !signature) return false;
    const signed = Buffer.from(`${header}.${claims}`);
    if (!verify("sha256", signed, this.app.privateKey, Buffer.from(signature, "base64url"))) return false;
    const { iss, exp } = JSON.parse(Buffer.from(claims, "base64url").toString());
    // The client signs by the real clock, so advancing the simulator's must not expire its JWT.
    const secondsLeft = exp - Date.now() / 1000;
    return Number(iss) === this.app.id && secondsLeft > 0 && secondsLeft <= 600;
  }
}

export function personCaller(user: User): Caller {
  return { kind: "user", user, permissions: {}, reaches: () => true };
}

export function roleOf(repo: Repo, user: User): Role | undefined {
  if (user === repo.owner) return "admin";
  return repo.collaborators.get(user.login) ?? (repo.private ? undefined : "read");
}

export function canSee(caller: Caller | undefined, repo: Repo): boolean {
  if (!repo.private) return true;
  if (!caller) return false;
  return caller.kind === "user" ? roleOf(repo, caller.user) !== undefined : caller.reaches(repo);
}

export function covers(granted: Access | undefined, wanted: string): boolean {
  return granted === "write" || granted === wanted;
}

/**
 * Whether the caller holds a permission on a repository. An integration's own repositories are held to its
 * permissions even when public, which is stricter than GitHub and keeps the product working on private ones.
 */
export function allows(caller: Caller, repo: Repo, permission: Permission): boolean {
  const [name = "", wanted = ""] = permission.split(":");
  if (!canSee(caller, repo)) return false;
  if (caller.kind !== "user") {
    if (!caller.reaches(repo)) return wanted === "read";
    return name === "metadata" || covers(caller.permissions[name], wanted);
  }
  const role = roleOf(repo, caller.user);
  if (wanted === "read") return true;
  if (name === "checks" || role === "read") return false;
  return role !== "triage" || name === "issues";
}

/** Throws GitHub's 403 unless the caller holds at least one of the permissions. */
export function demand(caller: Caller, repo: Repo, ...anyOf: Permission[]): void {
  if (anyOf.some((permission) => allows(caller, repo, permission))) return;
  const holder = caller.kind === "user" ? "personal access token" : "integration";
  throw new HttpError(403, `Resource not accessible by ${holder}`);
}

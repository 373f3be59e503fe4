import { credentialVariables, type ModelSettings } from "../core/config/models.ts";
import { nameOf, type Signer } from "./errors.ts";
import { type Credential, type Credentials, credentialsFor } from "./keys.ts";
import { fetchFor, type Variables } from "./proxy.ts";

/** A request must not reach the provider with a token that has just run out. */
const RENEW_AHEAD_MS = 300_000;
/** Anthropic takes a token in place of a key only with this. */
const OAUTH_BETA = "oauth-2025-04-20";

export interface Holder {
  env: Variables;
  /** Told of each secret that is obtained along the way, before anything can show it. */
  hide(secret: string): void;
}

/** The one place that puts credentials on a model's requests. No SDK is given any, so none looks for its own. */
export class Access implements Signer {
  readonly #model: ModelSettings;
  readonly #holder: Holder;
  readonly #given: Credentials;
  readonly #fetch: typeof fetch;
  readonly #secrets = new Set<string>();
  #leased: { credential: Credential; renewAt: number } | null = null;

  static async open(model: ModelSettings, holder: Holder): Promise<Access> {
    const given = credentialsFor(model, holder.env);
    return new Access(model, holder, given, await fetchFor(model.baseUrl, holder.env, nameOf(model)));
  }

  private constructor(model: ModelSettings, holder: Holder, given: Credentials, send: typeof fetch) {
    this.#model = model;
    this.#holder = holder;
    this.#given = given;
    this.#fetch = send;
  }

  get method(): Signer["method"] {
    return this.#given.source?.kind;
  }

  /** Some endpoints quote what they refuse. */
  mask(text: string): string {
    const stored = credentialVariables(this.#model).flatMap((name) => this.#holder.env[name]?.trim() || []);
    const secrets = [...this.#secrets, ...stored].sort((a, b) => b.length - a.length);
    return secrets.reduce((rest, secret) => rest.replaceAll(secret, "[key]"), text);
  }

  /** A `fetch` for one attempt. Throws a ModelError when signing in fails. */
  async authorised(signal: AbortSignal): Promise<typeof fetch> {
    const credential = await this.#current(signal);
    const { cloud, headers: extra } = this.#model;
    return async (url, init) => {
      const headers = new Headers(init?.headers);
      for (const [name, value] of Object.entries(this.#given.headers)) headers.set(name, value);
      if (credential) await this.#present(credential, String(url), { ...init, headers });
      // A redirect to another host would drop `authorization`, but keep every other header.
      return this.#fetch(url, { ...init, headers, ...((cloud || extra) && { redirect: "manual" }) });
    };
  }

  async #present(credential: Credential, url: string, request: RequestInit & { headers: Headers }): Promise<void> {
    const { provider, cloud } = this.#model;
    const { headers } = request;
    if (credential.kind === "aws") {
      const { signForBedrock } = await import("./cloud/index.ts");
      for (const header of await signForBedrock(url, request, cloud?.region ?? "", credential)) headers.set(...header);
    } else if (credential.kind === "key" && cloud?.name === "foundry") headers.set("x-api-key", credential.value);
    else headers.set("authorization", `Bearer ${credential.value}`);
    if (credential.kind === "token" && provider === "anthropic") headers.append("anthropic-beta", OAUTH_BETA);
  }

  async #current(signal: AbortSignal): Promise<Credential | null> {
    const { source } = this.#given;
    if (source?.kind !== "oidc") return source;
    if (this.#leased && Date.now() < this.#leased.renewAt) return this.#leased.credential;
    const { signIn } = await import("./oidc.ts");
    const hide = (secret: string): void => {
      this.#secrets.add(secret);
      this.#holder.hide(secret);
    };
    const caller = { env: this.#holder.env, signal, hide, mask: (text: string) => this.mask(text) };
    const { credential, expiresAt } = await signIn(this.#model, source, caller);
    this.#leased = { credential, renewAt: expiresAt - Math.min(RENEW_AHEAD_MS, (expiresAt - Date.now()) / 2) };
    return credential;
  }
}

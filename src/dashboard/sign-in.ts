import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import { systemClock } from "../control/context.ts";
import { createClient } from "../github/client.ts";
import { SealedCookie } from "./cookies.ts";
import { HttpError, redirect } from "./http.ts";
import type { Exchange } from "./routes.ts";

export const DASHBOARD_PATH = "/dashboard/";
export const CALLBACK_PATH = `${DASHBOARD_PATH}callback`;

export interface SignInSettings {
  publicUrl: string;
  /** GitHub's web site, and its API. */
  webUrl: string;
  apiUrl: string;
  clientId: string;
  clientSecret: string;
  /** In lower case. Null lets in everyone who can read a repository. */
  users: string[] | null;
}

const personSchema = z.object({ login: z.string(), token: z.string() });
export type Person = z.infer<typeof personSchema>;

const grantSchema = z.object({ access_token: z.string() });

/** As long as GitHub's user tokens last. */
const SESSION_SECONDS = 8 * 3600;
const ATTEMPT_SECONDS = 600;
const TIMEOUT_MS = 25_000;

/** GitHub's web flow. Octokit's helpers are not used, because some ask github.com whatever host they are given. */
export class SignIn {
  readonly #settings: SignInSettings;
  readonly #home: string;
  readonly #session: SealedCookie<Person>;
  readonly #attempt: SealedCookie<string>;
  readonly #onError: (error: unknown) => void;

  constructor(settings: SignInSettings, secret: string, onError: (error: unknown) => void) {
    this.#settings = settings;
    this.#onError = onError;
    this.#home = settings.publicUrl + DASHBOARD_PATH;
    const key = `${secret}\n${settings.clientSecret}`;
    this.#session = new SealedCookie("sdlc_session", personSchema, key, new URL(this.#home));
    this.#attempt = new SealedCookie("sdlc_sign_in", z.string(), key, new URL(this.#home));
  }

  person(request: IncomingMessage): Person {
    const person = this.#session.read(request);
    if (!person) throw signedOut();
    if (this.#settings.users?.includes(person.login.toLowerCase()) === false) {
      throw new HttpError(403, `${person.login} is not on this dashboard's list of users.`);
    }
    return person;
  }

  client(token: string): Octokit {
    const credentials = { token: async () => token };
    return createClient({ apiUrl: this.#settings.apiUrl, credentials, writeIntervalMs: 0, clock: systemClock });
  }

  /** False for a request that is not about signing in or out. */
  async answers(exchange: Exchange): Promise<boolean> {
    const { request, response, path } = exchange;
    const route = `${request.method} ${path}`;
    if (route === "GET sign-in") this.#begin(exchange);
    else if (route === "GET callback") await this.#finish(exchange);
    // Another site's POST comes without the cookie, and so signs nobody out.
    else if (route === "POST sign-out")
      redirect(response, this.#home, this.#session.read(request) ? [this.#session.clear()] : []);
    else return false;
    return true;
  }

  #begin({ response }: Exchange): void {
    const { webUrl, clientId, publicUrl } = this.#settings;
    const state = randomBytes(24).toString("base64url");
    const query = new URLSearchParams({ client_id: clientId, redirect_uri: publicUrl + CALLBACK_PATH, state });
    redirect(response, `${webUrl}/login/oauth/authorize?${query}`, [this.#attempt.set(state, ATTEMPT_SECONDS)]);
  }

  async #finish({ request, response, query }: Exchange): Promise<void> {
    const [expected, code] = [this.#attempt.read(request), query.get("code")];
    const person = expected && code && query.get("state") === expected && (await this.#redeem(code));
    if (person) redirect(response, this.#home, [this.#attempt.clear(), this.#session.set(person, SESSION_SECONDS)]);
    else redirect(response, `${this.#home}#failed`, [this.#attempt.clear()]);
  }

  async #redeem(code: string): Promise<Person | null> {
    const { webUrl, clientId: client_id, clientSecret: client_secret, publicUrl } = this.#settings;
    try {
      const answer = await fetch(`${webUrl}/login/oauth/access_token`, {
        method: "POST",
        headers: { accept: "application/json" },
        body: new URLSearchParams({ client_id, client_secret, code, redirect_uri: publicUrl + CALLBACK_PATH }),
        redirect: "error",
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const body = await answer.json();
      const token = grantSchema.safeParse(body).data?.access_token;
      // GitHub refuses with status 200 and an `error`.
      if (!token)
        throw new Error(`GitHub gave no token: ${z.object({ error: z.string() }).safeParse(body).data?.error}`);
      return { token, login: (await this.client(token).users.getAuthenticated()).data.login };
    } catch (error) {
      this.#onError(error);
      return null;
    }
  }
}

export function signedOut(): HttpError {
  return new HttpError(401, "Sign in to see the pipelines of repositories that you can read.");
}

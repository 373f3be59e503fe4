import { randomBytes } from "node:crypto";
import { text } from "node:stream/consumers";
import { canSee } from "./auth.ts";
import { found, HttpError } from "./errors.ts";
import type { Caller } from "./model.ts";
import { paginate, send } from "./router.ts";
import type { Site } from "./site.ts";

/** The App's OAuth web flow, and what a signed-in person can ask about themselves. */
export class SignIn {
  readonly clientId = `Iv1.${randomBytes(8).toString("hex")}`;
  readonly clientSecret = randomBytes(20).toString("hex");
  /** As registered for the App. */
  callbackUrls: string[] = [];
  /** Who is at the browser, and agrees. With nobody, the request is denied. */
  visitor: string | null = null;
  readonly issuedTokens: string[] = [];

  constructor(site: Site) {
    const codes = new Map<string, string>();

    site.router.raw("GET", /^\/login\/oauth\/authorize$/, (request, response) => {
      const query = new URL(request.url ?? "", site.url).searchParams;
      const callback = query.get("redirect_uri") ?? "";
      if (query.get("client_id") !== this.clientId || !this.callbackUrls.includes(callback)) {
        throw new HttpError(404, "Not Found");
      }
      const code = randomBytes(10).toString("hex");
      if (this.visitor) codes.set(code, this.visitor);
      const outcome = this.visitor ? `code=${code}` : "error=access_denied";
      const state = encodeURIComponent(query.get("state") ?? "");
      send(response, { status: 302, headers: { location: `${callback}?${outcome}&state=${state}` } });
    });

    site.router.raw("POST", /^\/login\/oauth\/access_token$/, async (request, response) => {
      const { client_id, client_secret, code = "" } = Object.fromEntries(new URLSearchParams(await text(request)));
      if (client_id !== this.clientId || client_secret !== this.clientSecret) {
        return send(response, { body: { error: "incorrect_client_credentials" } });
      }
      const login = codes.get(code);
      codes.delete(code);
      if (!login) return send(response, { body: { error: "bad_verification_code" } });
      const token = site.tokens.forUser(login);
      this.issuedTokens.push(token);
      send(response, { body: { access_token: token, token_type: "bearer", scope: "" } });
    });

    serveUser(site);
  }
}

function serveUser({ router, payloads, repos, app }: Site): void {
  const reachable = (caller: Caller) => {
    if (caller.kind !== "user") throw new HttpError(403, "Resource not accessible by integration");
    return repos.filter((repo) => repo.installation && canSee(caller, repo));
  };

  router.global("users/get-authenticated", ({ caller }) => ({
    body: { ...payloads.user(caller.user), user_view_type: "public" },
  }));

  router.global("apps/list-installations-for-authenticated-user", (call) => {
    const all = [...new Set(reachable(call.caller).flatMap((repo) => repo.installation ?? []))].map(
      ({ id, account }) => ({ id, app_id: app.id, account: { ...payloads.user(account), name: account.login } }),
    );
    return paginate(call, all, (installations) => ({ total_count: all.length, installations }));
  });

  router.global("apps/list-installation-repos-for-authenticated-user", (call) => {
    const mine = reachable(call.caller).filter(
      (repo) => repo.installation?.id === Number(call.param("installation_id")),
    );
    found(mine[0]);
    const all = mine.map((repo) => payloads.repository(repo));
    return paginate(call, all, (repositories) => ({ total_count: all.length, repositories }));
  });
}

import { covers } from "../auth.ts";
import { found, HttpError } from "../errors.ts";
import type { Caller, Installation, Permissions } from "../model.ts";
import { paginate } from "../router.ts";
import type { Site } from "../site.ts";

interface TokenRequest {
  permissions?: Permissions;
  repositories?: string[];
  repository_ids?: number[];
}

export function serveApps(site: Site): void {
  const { router, payloads, app } = site;
  const { permissions, events } = app;
  const installations = () => [...new Set(site.repos.flatMap((repo) => repo.installation ?? []))];
  const describe = ({ id, account }: Installation) => ({
    id,
    account: { ...payloads.user(account), name: account.login },
    app_id: app.id,
    app_slug: app.slug,
    target_id: account.id,
    target_type: account.type,
    repository_selection: "selected",
    permissions,
    events,
  });

  router.global("apps/get-authenticated", ({ caller }) => {
    demandJwt(caller);
    return { body: { ...payloads.app(app), permissions, events, installations_count: installations().length } };
  });

  router.global("apps/list-installations", (call) => {
    demandJwt(call.caller);
    return paginate(call, installations().map(describe));
  });

  router.global("apps/get-repo-installation", ({ caller, param }) => {
    demandJwt(caller);
    return { body: describe(found(site.findRepo(param("owner"), param("repo"))?.installation)) };
  });

  router.global<TokenRequest>("apps/create-installation-access-token", ({ caller, param, body }) => {
    demandJwt(caller);
    const installation = found(installations().find(({ id }) => id === Number(param("installation_id"))));
    const granted = body.permissions ?? permissions;
    if (!Object.entries(granted).every(([name, access]) => covers(permissions[name], access))) {
      throw new HttpError(422, "The permissions requested are not granted to this installation.");
    }
    const only = [...(body.repositories ?? []), ...(body.repository_ids ?? [])].map((key) => {
      const repo = site.repos.find((each) => each.installation === installation && [each.name, each.id].includes(key));
      if (repo) return repo;
      throw new HttpError(422, "There is at least one repository that does not exist or is not accessible.");
    });
    const { token, expiresAt } = site.tokens.forInstallation(installation, granted, only.length ? only : undefined);
    const expires_at = site.timestamp(expiresAt);
    return { status: 201, body: { token, expires_at, permissions: granted, repository_selection: "selected" } };
  });

  router.global("apps/list-repos-accessible-to-installation", (call) => {
    if (call.caller.kind === "user" || call.caller.kind === "app") {
      throw new HttpError(403, "You must authenticate with an installation access token.");
    }
    const repos = site.repos.filter(call.caller.reaches).map((repo) => payloads.repository(repo));
    return paginate(call, repos, (repositories) => ({ total_count: repos.length, repositories }));
  });
}

function demandJwt(caller: Caller): void {
  if (caller.kind !== "app") throw new HttpError(401, "A JSON web token could not be decoded");
}

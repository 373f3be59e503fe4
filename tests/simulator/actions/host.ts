import type { Tokens } from "../auth.ts";
import type { Permissions, Repo } from "../model.ts";
import type { Router } from "../router.ts";
import type { World } from "../world.ts";
import type { Clock } from "./model.ts";
import type { DeclaredPermissions } from "./workflow.ts";

export type GitHub = World & { graphqlUrl: string; tokens: Tokens; router: Router };

/** What running a workflow needs from the rest of GitHub. */
export interface Host extends Clock {
  urls: { server: string; api: string; graphql: string };
  issueToken(repo: Repo, permissions: DeclaredPermissions | undefined): { value: string; revoke(): void };
}

const SCOPES = ["actions", "checks", "contents", "issues", "packages", "pull-requests", "statuses"];
/** A new repository's default, for a workflow that declares nothing. */
const DEFAULT_PERMISSIONS: Permissions = { contents: "read", packages: "read" };

export function hostOf(github: GitHub): Host {
  // @actions/artifact takes any other name for GitHub Enterprise Server, and refuses to upload.
  const server = `http://github.localhost:${new URL(github.url).port}`;
  return {
    urls: { server, api: github.apiUrl, graphql: github.graphqlUrl },
    now: () => new Date(github.now()),
    nextId: () => github.nextId(),
    issueToken(repo, permissions) {
      const value = github.tokens.forJob(repo, granted(permissions));
      return { value, revoke: () => github.tokens.revoke(value) };
    },
  };
}

function granted(declared: DeclaredPermissions | undefined): Permissions {
  if (typeof declared !== "string") return declared ?? DEFAULT_PERMISSIONS;
  return Object.fromEntries(SCOPES.map((scope) => [scope, declared === "write-all" ? "write" : "read"]));
}

import { found, HttpError } from "../errors.ts";
import { ZERO_OID } from "../git.ts";
import type { Repo } from "../model.ts";
import { isBranch, moveRefs, readRef } from "../refs.ts";
import type { Site } from "../site.ts";

export function serveGitRefs(site: Site): void {
  const { router, payloads } = site;
  const describe = (repo: Repo, ref: string, sha: string) => ({
    ref,
    url: `${payloads.repoUrl(repo)}/git/${encodeURI(ref)}`,
    object: { sha, type: repo.git.object(sha)?.type },
  });

  router.rest("git/get-ref", "contents:read", ({ repo, param }) => {
    const ref = `refs/${param("ref")}`;
    return { body: describe(repo, ref, found(readRef(site, repo, ref))) };
  });

  router.rest("git/list-matching-refs", "contents:read", ({ repo, param }) => {
    const matching = [...repo.git.refs()].filter(([ref]) => ref.startsWith(`refs/${param("ref")}`));
    return { body: matching.map(([ref, sha]) => describe(repo, ref, sha)) };
  });

  router.rest<{ ref: string; sha: string }>("git/create-ref", "contents:write", ({ repo, caller, body }) => {
    if (repo.git.refs().has(body.ref)) throw new HttpError(422, "Reference already exists");
    moveRefs(site, repo, caller, [{ ref: body.ref, before: ZERO_OID, after: nonZero(body.sha) }]);
    return { status: 201, body: describe(repo, body.ref, body.sha) };
  });

  router.rest<{ sha: string; force?: boolean }>("git/update-ref", "contents:write", ({ repo, caller, param, body }) => {
    const ref = `refs/${param("ref")}`;
    const before = tipOf(repo, ref);
    // GitHub makes this check on branches only, so elsewhere a stale write silently wins.
    if (isBranch(ref) && !body.force && !repo.git.isAncestor(before, body.sha)) {
      throw new HttpError(422, "Update is not a fast forward");
    }
    moveRefs(site, repo, caller, [{ ref, before, after: nonZero(body.sha) }]);
    return { body: describe(repo, ref, body.sha) };
  });

  router.rest("git/delete-ref", "contents:write", ({ repo, caller, param }) => {
    const ref = `refs/${param("ref")}`;
    moveRefs(site, repo, caller, [{ ref, before: tipOf(repo, ref), after: ZERO_OID }]);
    return { status: 204 };
  });
}

function tipOf(repo: Repo, ref: string): string {
  const sha = repo.git.refs().get(ref);
  if (!sha) throw new HttpError(422, "Reference does not exist");
  return sha;
}

function nonZero(sha: string): string {
  if (sha === ZERO_OID) throw new HttpError(422, "Object does not exist");
  return sha;
}

import { Conversation } from "../conversation.ts";
import { found } from "../errors.ts";
import { type Issue, isPull, type Pull } from "../model.ts";
import { type NewPull, openPull } from "../pulls.ts";
import { paginate, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";

type PullUpdate = Partial<Pick<Issue, "title" | "body" | "state">>;

export function servePulls(site: Site): void {
  const { router, payloads } = site;

  router.rest<NewPull>("pulls/create", "pull_requests:write", ({ repo, caller, body }) => {
    const pull = openPull(site, repo, caller, { ...body, title: body.title ?? "" });
    return { status: 201, body: payloads.pull(repo, pull) };
  });

  router.rest("pulls/list", "pull_requests:read", (call) => {
    const { repo, query } = call;
    const state = query.get("state") ?? "open";
    const head = query.get("head");
    const pulls = repo.issues
      .filter(isPull)
      .filter((issue) => [issue.state, "all"].includes(state))
      // GitHub ignores a head filter that lacks its "owner:" prefix.
      .filter(({ pull }) => !head?.includes(":") || head === `${repo.owner.login}:${pull.head}`)
      .filter(({ pull }) => pull.base === (query.get("base") ?? pull.base));
    if (query.get("direction") !== "asc") pulls.reverse();
    // A listing has `merged_at` but not `merged`.
    return paginate(call, pulls, (page) => page.map((pull) => ({ ...payloads.pull(repo, pull), merged: undefined })));
  });

  router.rest("pulls/get", "pull_requests:read", (call) => ({ body: payloads.pull(call.repo, pullOf(call)) }));

  router.rest<PullUpdate>("pulls/update", "pull_requests:write", (call) => {
    const pull = pullOf(call);
    const conversation = new Conversation(site, call.repo, call.caller);
    if ("base" in call.body) site.referee.report("pulls/update: changing the base is not simulated");
    conversation.edit(pull, call.body);
    if (call.body.state) conversation.setState(pull, call.body.state);
    return { body: payloads.pull(call.repo, pull) };
  });
}

function pullOf({ repo, param }: RepoCall<unknown>): Pull {
  return found(repo.issues.filter(isPull).find(({ number }) => number === Number(param("pull_number"))));
}

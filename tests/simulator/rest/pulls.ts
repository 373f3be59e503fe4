import { byLastUpdate, Conversation } from "../conversation.ts";
import { found, HttpError } from "../errors.ts";
import { mergePull } from "../merge.ts";
import { askMergeability, unmetRule, usesMergeQueue } from "../mergeability.ts";
import { type Issue, isPull, type MergeMethod, type Pull } from "../model.ts";
import { type NewPull, openPull, retarget } from "../pulls.ts";
import { describeReviewComment, Reviewer, reviewCommentsOf } from "../reviews.ts";
import { paginate, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";

type PullUpdate = Partial<Pick<Issue, "title" | "body" | "state">> & { base?: string };

interface MergeBody {
  sha?: string;
  merge_method?: MergeMethod;
  commit_title?: string;
  commit_message?: string;
}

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
    const pulls = site.lag
      .listed("pulls", repo.issues.filter(isPull))
      .filter((issue) => [issue.state, "all"].includes(state))
      // GitHub ignores a head filter that lacks its "owner:" prefix.
      .filter(({ pull }) => !head?.includes(":") || head === `${(pull.forkOwner ?? repo.owner).login}:${pull.head}`)
      .filter(({ pull }) => pull.base === (query.get("base") ?? pull.base));
    const newestFirst = query.get("sort") === "updated" ? byLastUpdate(pulls) : pulls.toReversed();
    const ordered = query.get("direction") === "asc" ? newestFirst.toReversed() : newestFirst;
    // A listing has `merged_at` but not `merged`.
    return paginate(call, ordered, (page) => page.map((pull) => ({ ...payloads.pull(repo, pull), merged: undefined })));
  });

  router.rest("pulls/get", "pull_requests:read", (call) => {
    const pull = pullOf(call);
    const { mergeable, mergeStateStatus } = askMergeability(site, call.repo, pull);
    const state = {
      mergeable: mergeable === "UNKNOWN" ? null : mergeable === "MERGEABLE",
      mergeable_state: mergeStateStatus.toLowerCase(),
    };
    return { body: { ...payloads.pull(call.repo, pull), ...state } };
  });

  router.rest<PullUpdate>("pulls/update", "pull_requests:write", (call) => {
    const pull = pullOf(call);
    const conversation = new Conversation(site, call.repo, call.caller);
    if (call.body.base) retarget(site, call.repo, call.caller, pull, call.body.base);
    conversation.edit(pull, call.body);
    if (call.body.state) conversation.setState(pull, call.body.state);
    return { body: payloads.pull(call.repo, pull) };
  });

  router.rest<MergeBody>("pulls/merge", "contents:write", (call) => {
    const { repo, caller, body } = call;
    const pull = pullOf(call);
    const rule = usesMergeQueue(repo, pull)
      ? "Changes must be made through the merge queue"
      : unmetRule(site, repo, pull);
    if (rule) throw new HttpError(405, rule);
    const message = [body.commit_title, body.commit_message].filter(Boolean).join("\n\n") || undefined;
    const sha = mergePull(site, repo, caller, pull, { sha: body.sha, method: body.merge_method, message });
    return { body: { sha, merged: true, message: "Pull Request successfully merged" } };
  });

  router.rest("pulls/list-review-comments", "pull_requests:read", (call) => {
    const pull = pullOf(call);
    const since = Date.parse(call.query.get("since") ?? "") || 0;
    const comments = reviewCommentsOf(pull).filter((each) => Date.parse(each.lastEditedAt ?? each.createdAt) >= since);
    if (call.query.has("sort") && call.query.get("direction") === "desc") comments.reverse();
    return paginate(call, comments, (page) => page.map((each) => describeReviewComment(site, call.repo, pull, each)));
  });

  router.rest<{ body: string }>("pulls/create-reply-for-review-comment", "pull_requests:write", (call) => {
    const pull = pullOf(call);
    // The route is documented for a thread's first comment only.
    const firsts = reviewCommentsOf(pull).filter(({ replyTo }) => replyTo === undefined);
    const parent = found(
      firsts.find(({ id }) => `${id}` === call.param("comment_id")),
      "Parent comment not found",
    );
    const reply = new Reviewer(site, call.repo, call.caller).reply(pull, parent, call.body.body);
    return { status: 201, body: describeReviewComment(site, call.repo, pull, reply) };
  });
}

function pullOf({ repo, param }: RepoCall<unknown>): Pull {
  return found(repo.issues.filter(isPull).find(({ number }) => number === Number(param("pull_number"))));
}

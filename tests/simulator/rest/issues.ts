import { canSee, demand } from "../auth.ts";
import { Conversation, findComment, presentIssues } from "../conversation.ts";
import { found, HttpError } from "../errors.ts";
import type { Issue, Permission, User } from "../model.ts";
import { paginate, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";

type Label = string | { name: string };
type AnyCall = RepoCall<unknown>;

interface IssueUpdate {
  title?: string | number | null;
  body?: string | null;
  state?: Issue["state"];
  labels?: Label[];
}

const EITHER: Permission[] = ["issues:read", "pull_requests:read"];

export function serveIssues(site: Site): void {
  const { router, payloads } = site;
  const acting = ({ repo, caller }: AnyCall) => new Conversation(site, repo, caller);
  const labelsOf = (issue: Issue) => ({ body: issue.labels.map((name) => payloads.label(name)) });

  router.rest("issues/list-for-repo", "issues:read", (call) => {
    const state = call.query.get("state") ?? "open";
    const labels = call.query.get("labels")?.split(",") ?? [];
    const issues = presentIssues(call.repo)
      .filter((issue) => [issue.state, "all"].includes(state) && labels.every((name) => issue.labels.includes(name)))
      .map((issue) => payloads.issue(call.repo, issue));
    return paginate(call, call.query.get("direction") === "asc" ? issues : issues.reverse());
  });

  router.rest("issues/get", EITHER, (call) => ({ body: payloads.issue(call.repo, issueOf(call, "read")) }));

  router.rest<IssueUpdate>("issues/update", EITHER, (call) => {
    const issue = issueOf(call, "write");
    const { title, body, state, labels } = call.body;
    acting(call).edit(issue, { title: title?.toString(), body: body === null ? "" : body });
    if (labels) {
      const names = labels.map(nameOf);
      for (const name of [...issue.labels, ...names]) acting(call).setLabel(issue, name, names.includes(name));
    }
    if (state) acting(call).setState(issue, state);
    return { body: payloads.issue(call.repo, issue) };
  });

  // Also where a redirected POST ends up, since `fetch` repeats it as a GET.
  router.rest("issues/list-labels-on-issue", EITHER, (call) => labelsOf(issueOf(call, "read")));

  router.rest<{ labels?: Label[] }>("issues/add-labels", EITHER, (call) => {
    const issue = issueOf(call, "write");
    for (const label of call.body.labels ?? []) acting(call).setLabel(issue, nameOf(label), true);
    return labelsOf(issue);
  });

  router.rest("issues/remove-label", EITHER, (call) => {
    const issue = issueOf(call, "write");
    if (!issue.labels.includes(call.param("name"))) throw new HttpError(404, "Label does not exist");
    acting(call).setLabel(issue, call.param("name"), false);
    return labelsOf(issue);
  });

  router.rest("issues/list-comments", EITHER, (call) => {
    const issue = issueOf(call, "read");
    const since = Date.parse(call.query.get("since") ?? "") || 0;
    const comments = issue.comments.filter((each) => Date.parse(each.lastEditedAt ?? each.createdAt) >= since);
    return paginate(call, comments, (page) => page.map((comment) => payloads.comment(call.repo, issue, comment)));
  });

  router.rest<{ body: string }>("issues/create-comment", EITHER, (call) => {
    const issue = issueOf(call, accessTo(call, call.caller.user));
    return { status: 201, body: payloads.comment(call.repo, issue, acting(call).comment(issue, call.body.body)) };
  });

  router.rest("issues/get-comment", EITHER, (call) => {
    const { issue, comment } = commentOf(call);
    return { body: payloads.comment(call.repo, issue, comment) };
  });

  router.rest<{ body: string }>("issues/update-comment", EITHER, (call) => {
    const { issue, comment } = commentOf(call);
    demandOn(call, issue, accessTo(call, comment.author));
    acting(call).editComment(issue, comment, call.body.body);
    return { body: payloads.comment(call.repo, issue, comment) };
  });

  router.rest<{ content: string }>("reactions/create-for-issue-comment", EITHER, (call) => {
    const { issue, comment } = commentOf(call);
    const { user } = call.caller;
    const { content } = call.body;
    demandOn(call, issue, accessTo(call, user));
    const existing = comment.reactions.find((each) => each.user === user && each.content === content);
    const reaction = existing ?? { id: site.nextId(), content, user };
    if (!existing) comment.reactions.push(reaction);
    return { status: existing ? 200 : 201, body: { ...reaction, user: payloads.user(user) } };
  });
}

/** These routes serve pull requests too, and which permission counts depends on which was named. */
function demandOn({ caller, repo }: AnyCall, issue: Issue, access: "read" | "write"): void {
  demand(caller, repo, `${issue.pull ? "pull_requests" : "issues"}:${access}`);
}

/** A person needs no role for their own words; an integration always needs write access. */
function accessTo({ caller }: AnyCall, author: User): "read" | "write" {
  return caller.kind === "user" && caller.user === author ? "read" : "write";
}

function issueOf(call: AnyCall, access: "read" | "write"): Issue {
  const issue = found(call.repo.issues[Number(call.param("issue_number")) - 1]);
  demandOn(call, issue, access);
  if (issue.gone) throw whereItWent(call, issue.gone);
  return issue;
}

/** The routes for an issue's comments document no redirect. */
function whereItWent({ caller, url }: AnyCall, gone: NonNullable<Issue["gone"]>): HttpError {
  if (gone === "deleted") return new HttpError(410, "This issue was deleted");
  if (!canSee(caller, gone.repo) || url.pathname.endsWith("/comments")) return new HttpError(404, "Not Found");
  const location = url.href.replace(/\/repos\/.*?\/issues\/\d+/, `/repos/${gone.repo.fullName}/issues/${gone.number}`);
  return Object.assign(new HttpError(301, "Moved Permanently"), { headers: { location } });
}

function commentOf(call: AnyCall) {
  const located = found(findComment(call.repo, Number(call.param("comment_id"))));
  demandOn(call, located.issue, "read");
  return located;
}

function nameOf(label: Label): string {
  return typeof label === "string" ? label : label.name;
}

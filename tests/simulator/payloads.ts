import {
  type AppIdentity,
  type CheckRun,
  type Comment,
  type Issue,
  isPull,
  type Json,
  type Pull,
  type Repo,
  type User,
} from "./model.ts";

export function labelId(name: string): string {
  return `LA_${Buffer.from(name).toString("base64url")}`;
}

export function nodeId(type: "R" | "I" | "PR" | "PRR" | "PRRC" | "IC" | "LE" | "U" | "CR", id: number): string {
  return `${type}_${id}`;
}

export function issuePath(repo: Repo, issue: Issue): string {
  return `${repo.fullName}/${issue.pull ? "pull" : "issues"}/${issue.number}`;
}

const GHOST: User = { id: 10137, login: "ghost", type: "User", deleted: false };

/** The model as REST and webhooks show it. Only fields with meaning are here; the referee fills in the rest. */
export class Payloads {
  private readonly site: { url: string; apiUrl: string };

  constructor(site: { url: string; apiUrl: string }) {
    this.site = site;
  }

  user(user: User): Json {
    const { id, login, type } = user.deleted ? GHOST : user;
    return {
      id,
      login,
      type,
      gravatar_id: "",
      node_id: nodeId("U", id),
      html_url: `${this.site.url}/${encodeURIComponent(login)}`,
    };
  }

  app({ id, slug, bot }: AppIdentity): Json {
    return { id, slug, name: slug, owner: this.user(bot), html_url: `${this.site.url}/apps/${slug}` };
  }

  repository(repo: Repo): Json {
    return {
      id: repo.id,
      node_id: nodeId("R", repo.id),
      name: repo.name,
      full_name: repo.fullName,
      owner: this.user(repo.owner),
      private: repo.private,
      visibility: repo.private ? "private" : "public",
      default_branch: repo.defaultBranch,
      has_issues: true,
      pushed_at: "2020-01-01T00:00:00Z",
      url: this.repoUrl(repo),
      html_url: `${this.site.url}/${repo.fullName}`,
      clone_url: `${this.site.url}/${repo.fullName}.git`,
    };
  }

  label(name: string): Json {
    return { node_id: labelId(name), name, color: "ededed" };
  }

  issue(repo: Repo, issue: Issue): Json {
    const html_url = `${this.site.url}/${issuePath(repo, issue)}`;
    const url = `${this.repoUrl(repo)}/pulls/${issue.number}`;
    return {
      ...this.conversation(repo, issue),
      url: `${this.repoUrl(repo)}/issues/${issue.number}`,
      ...(issue.pull && { draft: issue.pull.draft, pull_request: { url, html_url } }),
    };
  }

  pull(repo: Repo, issue: Pull): Json {
    const { head, base, headSha, baseSha, draft, merged, forkOwner } = issue.pull;
    const side = (ref: string, sha: string, fork?: User) => ({
      ref,
      sha,
      label: `${(fork ?? repo.owner).login}:${ref}`,
      user: this.user(fork ?? repo.owner),
      repo: fork ? this.fork(repo, fork) : this.repository(repo),
    });
    return {
      ...this.conversation(repo, issue),
      url: `${this.repoUrl(repo)}/pulls/${issue.number}`,
      head: side(head, headSha, forkOwner),
      base: side(base, baseSha),
      draft,
      merged,
      merged_at: merged ? issue.closedAt : null,
    };
  }

  comment(repo: Repo, issue: Issue, comment: Comment): Json {
    return {
      id: comment.id,
      node_id: nodeId("IC", comment.id),
      url: `${this.repoUrl(repo)}/issues/comments/${comment.id}`,
      html_url: `${this.site.url}/${issuePath(repo, issue)}#issuecomment-${comment.id}`,
      issue_url: `${this.repoUrl(repo)}/issues/${issue.number}`,
      body: comment.body,
      user: this.user(comment.author),
      author_association: association(repo, comment.author),
      performed_via_github_app: comment.app ? this.app(comment.app) : null,
      created_at: comment.createdAt,
      updated_at: comment.lastEditedAt ?? comment.createdAt,
    };
  }

  checkRun(repo: Repo, run: CheckRun): Json {
    const url = `${this.repoUrl(repo)}/check-runs/${run.id}`;
    const html_url = `${this.site.url}/${repo.fullName}/runs/${run.id}`;
    return {
      id: run.id,
      node_id: nodeId("CR", run.id),
      url,
      html_url,
      name: run.name,
      head_sha: run.headSha,
      app: this.app(run.app),
      check_suite: { id: run.suiteId },
      pull_requests: this.pullsAt(repo, run.headSha),
      status: run.status,
      conclusion: run.conclusion ?? null,
      external_id: run.externalId ?? "",
      details_url: run.detailsUrl ?? html_url,
      started_at: run.startedAt,
      completed_at: run.completedAt ?? null,
      output: {
        title: run.title ?? null,
        summary: run.summary ?? null,
        text: run.text ?? null,
        annotations_count: run.annotations.length,
        annotations_url: `${url}/annotations`,
      },
    };
  }

  /** The open pull requests with this head, as checks and runs list them. Those from forks are left out. */
  pullsAt(repo: Repo, commit: string): Json[] {
    const side = (ref: string, sha: string) => ({
      ref,
      sha,
      repo: { id: repo.id, name: repo.name, url: this.repoUrl(repo) },
    });
    return repo.issues
      .filter(isPull)
      .filter(({ state, pull }) => state === "open" && pull.headSha === commit && !pull.forkOwner)
      .map(({ id, number, pull }) => ({
        id,
        number,
        url: `${this.repoUrl(repo)}/pulls/${number}`,
        head: side(pull.head, pull.headSha),
        base: side(pull.base, pull.baseSha),
      }));
  }

  repoUrl(repo: Repo): string {
    return `${this.site.apiUrl}/repos/${repo.fullName}`;
  }

  /** A fork exists only in payloads, where it borrows its owner's id. */
  private fork(repo: Repo, owner: User): Json {
    const fullName = `${owner.login}/${repo.name}`;
    return { ...this.repository({ ...repo, id: owner.id, owner, fullName }), fork: true };
  }

  private conversation(repo: Repo, issue: Issue): Json {
    return {
      id: issue.id,
      node_id: nodeId(issue.pull ? "PR" : "I", issue.id),
      html_url: `${this.site.url}/${issuePath(repo, issue)}`,
      number: issue.number,
      title: issue.title,
      body: issue.body || null,
      state: issue.state,
      locked: false,
      assignee: null,
      user: this.user(issue.author),
      author_association: association(repo, issue.author),
      labels: issue.labels.map((name) => this.label(name)),
      comments: issue.comments.length,
      created_at: issue.createdAt,
      updated_at: issue.updatedAt,
      closed_at: issue.closedAt ?? null,
    };
  }
}

function association(repo: Repo, user: User): string {
  if (user === repo.owner) return "OWNER";
  return repo.collaborators.has(user.login) ? "COLLABORATOR" : "NONE";
}

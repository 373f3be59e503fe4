import { byLastUpdate, presentIssues } from "../conversation.ts";
import { askMergeability, type Mergeability } from "../mergeability.ts";
import { type Caller, type Comment, type Issue, isPull, type Json, type Pull, type Repo } from "../model.ts";
import { issuePath, nodeId } from "../payloads.ts";
import { readRef } from "../refs.ts";
import type { Site } from "../site.ts";
import { authored } from "./authored.ts";
import { connection, type Page } from "./connection.ts";
import { historyOf, templatesOf } from "./conventions.ts";
import { demandAll, resolved } from "./errors.ts";
import { pullFields } from "./pull-fields.ts";
import { timeline } from "./timeline.ts";

/** GitHub cuts a blob's text short at about this size. */
const TEXT_LIMIT = 512_000;

type Listing = Page & { states?: string[]; orderBy?: { field: string; direction: string } };
type PullFilter = Listing & { headRefName?: string; baseRefName?: string };

/** One repository's objects as one caller sees them. A function is a field's resolver. */
export class Nodes {
  private readonly world: Site;
  private readonly repo: Repo;
  private readonly caller: Caller;
  /** One request gets one answer, however many of its fields ask. */
  private readonly mergeabilities = new Map<Pull, Mergeability>();

  constructor(world: Site, repo: Repo, caller: Caller) {
    this.world = world;
    this.repo = repo;
    this.caller = caller;
  }

  repository(): Json {
    const { repo, caller } = this;
    const numbered = (number: number, issues: Issue[], kind: string) => {
      const issue = issues.find((each) => each.number === number);
      return this.issueOrPull(resolved(issue, `${kind} with the number of ${number}`));
    };
    const pulls = repo.issues.filter(isPull);
    const issues = presentIssues(repo).filter((issue) => !issue.pull);
    return {
      __typename: "Repository",
      id: nodeId("R", repo.id),
      databaseId: repo.id,
      name: repo.name,
      nameWithOwner: repo.fullName,
      url: `${this.world.url}/${repo.fullName}`,
      isPrivate: repo.private,
      defaultBranchRef: () => this.branch(repo.defaultBranch),
      ref: ({ qualifiedName }: { qualifiedName: string }) => this.branch(qualifiedName.replace(/^refs\/heads\//, "")),
      refs: ({ refPrefix, query = "", ...page }: Page & { refPrefix: string; query?: string }) => {
        demandAll(caller, repo, "contents:read");
        if (!refPrefix.endsWith("/")) throw new Error("refPrefix must end with a slash");
        // Custom refs cannot be seen, and a name is given without the prefix.
        const refs = [...repo.git.refs()]
          .filter(([ref]) => /^refs\/(heads|tags)\//.test(ref) && ref.startsWith(refPrefix))
          .map(([ref, oid], id) => ({ id, oid, name: ref.slice(refPrefix.length) }))
          .filter(({ name }) => name.includes(query));
        return connection(refs, page, ({ name, oid }) => ({ name, prefix: refPrefix, target: this.commit(oid) }));
      },
      object: ({ expression, oid }: { expression?: string; oid?: string }) => this.object(expression ?? oid ?? ""),
      pullRequestTemplates: () => templatesOf(repo),
      issue: ({ number }: { number: number }) => numbered(number, issues, "an Issue"),
      pullRequest: ({ number }: { number: number }) => numbered(number, pulls, "a PullRequest"),
      issueOrPullRequest: ({ number }: { number: number }) =>
        numbered(number, presentIssues(repo), "an issue or pull request"),
      issues: ({ labels, states, ...page }: Listing & { labels?: string[] }) => {
        demandAll(caller, repo, "issues:read");
        const matching = issues
          .filter((issue) => states?.includes(stateOf(issue)) ?? true)
          .filter((issue) => labels?.some((name) => issue.labels.includes(name)) ?? true);
        return this.listing(matching, page);
      },
      pullRequests: ({ headRefName, baseRefName, states, ...page }: PullFilter) => {
        demandAll(caller, repo, "pull_requests:read");
        const matching = this.world.lag
          .listed("pulls", pulls)
          .filter((issue) => states?.includes(stateOf(issue)) ?? true)
          .filter(({ pull }) => pull.head === (headRefName ?? pull.head) && pull.base === (baseRefName ?? pull.base));
        return this.listing(matching, page);
      },
    };
  }

  issueOrPull(issue: Issue): Json {
    demandAll(this.caller, this.repo, issue.pull ? "pull_requests:read" : "issues:read");
    const url = `${this.world.url}/${issuePath(this.repo, issue)}`;
    return {
      __typename: issue.pull ? "PullRequest" : "Issue",
      ...authored(issue, this.caller),
      id: nodeId(issue.pull ? "PR" : "I", issue.id),
      url,
      number: issue.number,
      title: issue.title,
      state: stateOf(issue),
      closed: issue.state === "closed",
      updatedAt: issue.updatedAt,
      labels: (page: Page) => {
        const labels = issue.labels.map((name, id) => ({ id, name }));
        return connection(labels, page, ({ name }) => ({ name }));
      },
      comments: (page: Page) => connection(issue.comments, page, (comment) => this.comment(issue, comment)),
      timelineItems: (page: Page & { itemTypes?: string[] }) => timeline(issue, page),
      repository: () => this.repository(),
      parent: () => {
        const parent = this.world.repos.flatMap(presentIssues).find(({ subIssues }) => subIssues?.includes(issue));
        return parent ? this.relative(parent) : null;
      },
      subIssues: (page: Page) => this.relatives(issue.subIssues, page),
      blockedBy: (page: Page) => this.relatives(issue.blockedBy, page),
      ...(isPull(issue) && {
        ...pullFields(this.repo, issue, this.caller, () => this.mergeability(issue)),
        baseRef: () => this.branch(issue.pull.base),
      }),
    };
  }

  comment(issue: Issue, comment: Comment): Json {
    return {
      __typename: "IssueComment",
      ...authored(comment, this.caller),
      id: nodeId("IC", comment.id),
      url: `${this.world.url}/${issuePath(this.repo, issue)}#issuecomment-${comment.id}`,
      updatedAt: comment.lastEditedAt ?? comment.createdAt,
      isMinimized: comment.minimized !== undefined,
      minimizedReason: comment.minimized?.toLowerCase(),
    };
  }

  private relative(issue: Issue): Json {
    const repo = this.world.repos.find(({ issues }) => issues.includes(issue)) ?? this.repo;
    return new Nodes(this.world, repo, this.caller).issueOrPull(issue);
  }

  private relatives(issues: Issue[] | undefined, page: Page): Json {
    const ranked = (issues ?? []).filter(({ gone }) => !gone).map((issue, id) => ({ id, issue }));
    return connection(ranked, page, ({ issue }) => this.relative(issue));
  }

  private listing(issues: Issue[], { orderBy, ...page }: Listing): Json {
    if (!orderBy || (orderBy.field === "CREATED_AT" && orderBy.direction === "ASC"))
      return connection(issues, page, (issue) => this.issueOrPull(issue));
    if (orderBy.field !== "UPDATED_AT" || orderBy.direction !== "DESC") throw new Error("that order is not simulated");
    const ranked = byLastUpdate(issues).map((issue, id) => ({ id, issue }));
    return connection(ranked, page, ({ issue }) => this.issueOrPull(issue));
  }

  private mergeability(issue: Pull): Mergeability {
    const answer = this.mergeabilities.get(issue) ?? askMergeability(this.world, this.repo, issue);
    this.mergeabilities.set(issue, answer);
    return answer;
  }

  private commit(oid: string): Json {
    const history = ({ first }: { first: number }) => historyOf(this.repo, oid, first);
    return { __typename: "Commit", oid, tree: () => this.object(`${oid}^{tree}`), history };
  }

  private branch(name: string): Json | null {
    demandAll(this.caller, this.repo, "contents:read");
    const oid = readRef(this.world, this.repo, `refs/heads/${name}`);
    return oid ? { name, prefix: "refs/heads/", target: this.commit(oid) } : null;
  }

  private object(expression: string): Json | null {
    const { git } = this.repo;
    demandAll(this.caller, this.repo, "contents:read");
    const namesCustomRef = /^refs\/(?!heads\/|tags\/)/.test(expression);
    const object = namesCustomRef
      ? undefined
      : git.object(expression.replace(/^HEAD:/, `refs/heads/${this.repo.defaultBranch}:`));
    if (!object) return null;
    const { sha: oid, type, size } = object;
    if (type !== "blob") return { __typename: { commit: "Commit", tree: "Tree", tag: "Tag" }[type], oid };
    const content = git.blob(oid);
    const isBinary = content.subarray(0, 8000).includes(0);
    const text = isBinary ? null : content.toString("utf8", 0, TEXT_LIMIT);
    return { __typename: "Blob", oid, byteSize: size, isBinary, isTruncated: !isBinary && size > TEXT_LIMIT, text };
  }
}

function stateOf(issue: Issue): string {
  return issue.pull?.merged ? "MERGED" : issue.state.toUpperCase();
}

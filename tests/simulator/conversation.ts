import { validationFailed } from "./errors.ts";
import type { Caller, Comment, Issue, Json, PullDetails, Repo } from "./model.ts";
import { isPull } from "./model.ts";
import type { World } from "./world.ts";

const BODY_LIMIT = 65_536;
const TITLE_LIMIT = 256;

/** What one caller does to a repository's issues and pull requests, through the API or in person. */
export class Conversation {
  private readonly world: World;
  private readonly repo: Repo;
  private readonly caller: Caller;

  constructor(world: World, repo: Repo, caller: Caller) {
    this.world = world;
    this.repo = repo;
    this.caller = caller;
  }

  open(title: string, body: string, pull?: PullDetails): Issue {
    checkIssueText({ title, body });
    const now = this.world.timestamp();
    const issue: Issue = {
      id: this.world.nextId(),
      number: this.repo.issues.length + 1,
      title,
      body,
      state: "open",
      author: this.caller.user,
      labels: [],
      timeline: [],
      comments: [],
      createdAt: now,
      updatedAt: now,
      pull,
    };
    this.repo.issues.push(issue);
    this.announce(issue, "opened");
    return issue;
  }

  edit(issue: Issue, { title = issue.title, body = issue.body }: { title?: string; body?: string }): void {
    checkIssueText({ title, body });
    const changes = {
      ...(title !== issue.title && { title: { from: issue.title } }),
      ...(body !== issue.body && { body: { from: issue.body } }),
    };
    // A new title is a timeline event on GitHub, and does not count as an edit.
    if (changes.body) Object.assign(issue, { lastEditedAt: this.world.timestamp(), editor: this.caller.user });
    if (changes.title) {
      const titles = { previousTitle: issue.title, currentTitle: title };
      issue.timeline.push({ ...this.stamp(), type: "RENAMED_TITLE_EVENT", ...titles });
    }
    Object.assign(issue, { title, body });
    if (changes.title || changes.body) this.announce(issue, "edited", { changes });
  }

  setState(issue: Issue, state: Issue["state"]): void {
    if (issue.state === state) return;
    issue.state = state;
    if (issue.pull) issue.pull.autoMerge = undefined;
    issue.closedAt = state === "closed" ? this.world.timestamp() : undefined;
    this.announce(issue, state === "closed" ? "closed" : "reopened");
  }

  setLabel(issue: Issue, label: string, added: boolean): void {
    if (issue.labels.includes(label) === added) return;
    issue.labels = added ? [...issue.labels, label] : issue.labels.filter((name) => name !== label);
    issue.timeline.push({ ...this.stamp(), type: added ? "LABELED_EVENT" : "UNLABELED_EVENT", label });
    this.announce(issue, added ? "labeled" : "unlabeled", { label: this.world.payloads.label(label) });
  }

  setDraft(issue: Issue, draft: boolean): void {
    if (!issue.pull || issue.pull.draft === draft) return;
    issue.pull.draft = draft;
    if (draft) issue.pull.autoMerge = undefined;
    this.announce(issue, draft ? "converted_to_draft" : "ready_for_review");
  }

  delete(issue: Issue): void {
    issue.gone = "deleted";
    this.announce(issue, "deleted");
  }

  /** The copy has a new number, and none of the labels. */
  transfer(issue: Issue, to: Repo): Issue {
    const { payloads } = this.world;
    const copy = new Conversation(this.world, to, this.caller).open(issue.title, issue.body);
    copy.author = issue.author;
    copy.comments = issue.comments.map((comment) => ({ ...comment, id: this.world.nextId() }));
    issue.gone = { repo: to, number: copy.number };
    const changes = { new_issue: payloads.issue(to, copy), new_repository: payloads.repository(to) };
    this.announce(issue, "transferred", { changes });
    return copy;
  }

  comment(issue: Issue, body: string): Comment {
    checkCommentText(body);
    const { user: author, app } = this.caller;
    const comment = { id: this.world.nextId(), body, author, app, createdAt: this.world.timestamp(), reactions: [] };
    issue.comments.push(comment);
    this.announceComment(issue, comment, "created");
    return comment;
  }

  editComment(issue: Issue, comment: Comment, body: string): void {
    checkCommentText(body);
    if (body === comment.body) return;
    const changes = { body: { from: comment.body } };
    Object.assign(comment, { body, lastEditedAt: this.world.timestamp(), editor: this.caller.user });
    this.announceComment(issue, comment, "edited", { changes });
  }

  deleteComment(issue: Issue, comment: Comment): void {
    issue.comments = issue.comments.filter((other) => other !== comment);
    this.announceComment(issue, comment, "deleted");
  }

  announce(issue: Issue, action: string, extra: Json = {}): void {
    const { world, repo, caller } = this;
    issue.updatedAt = world.timestamp();
    if (isPull(issue)) {
      const pull_request = world.payloads.pull(repo, issue);
      world.emit("pull_request", repo, caller, { action, number: issue.number, pull_request, ...extra });
    } else {
      world.emit("issues", repo, caller, { action, issue: world.payloads.issue(repo, issue), ...extra });
    }
  }

  private stamp() {
    return { id: this.world.nextId(), actor: this.caller.user, createdAt: this.world.timestamp() };
  }

  private announceComment(issue: Issue, comment: Comment, action: string, extra: Json = {}): void {
    const { world, repo, caller } = this;
    issue.updatedAt = world.timestamp();
    world.emit("issue_comment", repo, caller, {
      action,
      issue: world.payloads.issue(repo, issue),
      comment: world.payloads.comment(repo, issue, comment),
      ...extra,
    });
  }
}

/** The issues and pull requests that have been neither deleted nor transferred. */
export function presentIssues(repo: Repo): Issue[] {
  return repo.issues.filter(({ gone }) => !gone);
}

/** Newest first. */
export function byLastUpdate<T extends Issue>(issues: T[]): T[] {
  return issues.toSorted((a, b) => b.updatedAt.localeCompare(a.updatedAt) || b.id - a.id);
}

export function findComment(repo: Repo, id: number): { issue: Issue; comment: Comment } | undefined {
  for (const issue of presentIssues(repo)) {
    const comment = issue.comments.find((each) => each.id === id);
    if (comment) return { issue, comment };
  }
  return undefined;
}

function checkLength(resource: string, field: string, text: string, limit: number): void {
  if ([...text].length <= limit) return;
  throw validationFailed(resource, `${field} is too long (maximum is ${limit} characters)`, field);
}

function checkIssueText({ title, body }: { title: string; body: string }): void {
  if (!title.trim()) throw validationFailed("Issue", "title can't be blank", "title");
  checkLength("Issue", "title", title, TITLE_LIMIT);
  checkLength("Issue", "body", body, BODY_LIMIT);
}

function checkCommentText(body: string): void {
  if (!body.trim()) throw validationFailed("IssueComment", "body cannot be blank", "body");
  checkLength("IssueComment", "body", body, BODY_LIMIT);
}

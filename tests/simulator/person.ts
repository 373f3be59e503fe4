import { demand, personCaller } from "./auth.ts";
import { Conversation, findComment } from "./conversation.ts";
import { found } from "./errors.ts";
import { type Git, ZERO_OID } from "./git.ts";
import { type Caller, type Comment, type Issue, isPull, type Pull, type Repo, type User } from "./model.ts";
import { type NewPull, openPull } from "./pulls.ts";
import { moveRefs } from "./refs.ts";
import type { Site } from "./site.ts";

/** Contents by path. Null deletes; give a `mode` for an executable (100755) or a symlink (120000). */
export type Files = Record<string, string | Buffer | { content: string | Buffer; mode: string } | null>;

type IssueRef = number | { number: number };

const CLOSING_KEYWORD = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?) #(\d+)/gi;

export function writeFiles(git: Git, base: string | undefined, files: Files): string {
  const changes = Object.entries(files).map(([path, file]) => {
    const { content, mode } =
      file === null || typeof file === "string" || Buffer.isBuffer(file) ? { content: file, mode: "100644" } : file;
    return { path, mode, sha: content === null ? null : git.writeBlob(content) };
  });
  return git.writeTree(base, changes);
}

/** Someone using a repository through the website and git. What their role forbids throws. */
export class Person {
  private readonly site: Site;
  private readonly repo: Repo;
  private readonly caller: Caller;
  private readonly conversation: Conversation;

  constructor(site: Site, repo: Repo, login: string) {
    this.site = site;
    this.repo = repo;
    this.caller = personCaller(site.user(login));
    this.conversation = new Conversation(site, repo, this.caller);
  }

  token(): string {
    return this.site.tokens.forUser(this.caller.user.login);
  }

  /** `labels` are applied as an issue template applies them: in the author's name, whatever their role. */
  openIssue({ title, body = "", labels = [] }: { title: string; body?: string; labels?: string[] }): Issue {
    demand(this.caller, this.repo, "issues:read");
    const issue = this.conversation.open(title, body);
    for (const label of labels) this.conversation.setLabel(issue, label, true);
    return issue;
  }

  editIssue(ref: IssueRef, changes: { title?: string; body?: string }): void {
    const issue = this.find(ref);
    this.demandUnlessAuthor(issue.author, "contents:write");
    this.conversation.edit(issue, changes);
  }

  close(ref: IssueRef): void {
    this.setState(this.find(ref), "closed");
  }

  reopen(ref: IssueRef): void {
    this.setState(this.find(ref), "open");
  }

  label(ref: IssueRef, name: string): void {
    demand(this.caller, this.repo, "issues:write");
    this.conversation.setLabel(this.find(ref), name, true);
  }

  unlabel(ref: IssueRef, name: string): void {
    demand(this.caller, this.repo, "issues:write");
    this.conversation.setLabel(this.find(ref), name, false);
  }

  comment(ref: IssueRef, body: string): Comment {
    demand(this.caller, this.repo, "issues:read");
    return this.conversation.comment(this.find(ref), body);
  }

  /** Anyone with write access can edit any comment, the bot's included. */
  editComment({ id }: { id: number }, body: string): void {
    const { issue, comment } = found(findComment(this.repo, id));
    this.demandUnlessAuthor(comment.author, "contents:write");
    this.conversation.editComment(issue, comment, body);
  }

  deleteComment({ id }: { id: number }): void {
    const { issue, comment } = found(findComment(this.repo, id));
    this.demandUnlessAuthor(comment.author, "contents:write");
    this.conversation.deleteComment(issue, comment);
  }

  /** Commits to a branch, which starts from the default branch if it is new. Returns the commit. */
  push(branch: string, files: Files, message = `Update ${Object.keys(files).join(", ")}`): string {
    const parent = this.tip(branch) ?? found(this.tip(this.repo.defaultBranch));
    return this.commit(branch, { tree: writeFiles(this.repo.git, parent, files), parents: [parent], message });
  }

  deleteBranch(branch: string): void {
    this.moveBranch(branch, ZERO_OID);
  }

  openPull(request: Omit<NewPull, "base"> & { base?: string }): Pull {
    return openPull(this.site, this.repo, this.caller, { base: this.repo.defaultBranch, ...request });
  }

  /** Merges a pull request, and closes the issues that its body says it closes. */
  merge(ref: IssueRef): void {
    const issue = this.find(ref);
    if (!isPull(issue) || issue.pull.draft || issue.state !== "open") throw new Error(`#${issue.number} cannot merge`);
    const parents = [found(this.tip(issue.pull.base)), issue.pull.headSha];
    const tree = this.repo.git.run(["merge-tree", "--write-tree", ...parents]);
    this.commit(issue.pull.base, { tree, parents, message: `Merge pull request #${issue.number}` });
    issue.pull.merged = true;
    this.conversation.setState(issue, "closed");
    for (const [, number] of issue.body.matchAll(CLOSING_KEYWORD)) this.close(Number(number));
  }

  deleteAccount(): void {
    this.caller.user.deleted = true;
  }

  private commit(branch: string, commit: { tree: string; parents: string[]; message: string }): string {
    const author = this.site.gitIdentity(this.caller.user);
    const sha = this.repo.git.writeCommit({ ...commit, author });
    this.moveBranch(branch, sha);
    return sha;
  }

  private moveBranch(branch: string, after: string): void {
    demand(this.caller, this.repo, "contents:write");
    const move = { ref: `refs/heads/${branch}`, before: this.tip(branch) ?? ZERO_OID, after };
    moveRefs(this.site, this.repo, this.caller, [move]);
  }

  private tip(branch: string): string | undefined {
    return this.repo.git.commitOf(`refs/heads/${branch}`);
  }

  private setState(issue: Issue, state: Issue["state"]): void {
    this.demandUnlessAuthor(issue.author, "issues:write");
    this.conversation.setState(issue, state);
  }

  private demandUnlessAuthor(author: User, permission: "issues:write" | "contents:write"): void {
    if (author !== this.caller.user) demand(this.caller, this.repo, permission);
  }

  private find(ref: IssueRef): Issue {
    return found(this.repo.issues[(typeof ref === "number" ? ref : ref.number) - 1]);
  }
}

import { demand, personCaller } from "./auth.ts";
import { addThirdPartyCheck, announceCheck } from "./checks.ts";
import { Conversation, findComment } from "./conversation.ts";
import { found, HttpError } from "./errors.ts";
import { type Git, ZERO_OID } from "./git.ts";
import { mergePull } from "./merge.ts";
import { dequeue, enqueue, queueEntryOf, queueRefusal } from "./merge-queue.ts";
import {
  type Caller,
  type CheckRun,
  type Comment,
  type CommitStatus,
  type Issue,
  isPull,
  type Pull,
  type Repo,
  type Review,
  type ReviewComment,
  type User,
} from "./model.ts";
import { addPull, type NewPull, openPull, retarget } from "./pulls.ts";
import { moveRefs, renameDefaultBranch } from "./refs.ts";
import { type NewReview, Reviewer, reviewCommentsOf } from "./reviews.ts";
import type { Site } from "./site.ts";
import { addStatus, type NewStatus } from "./statuses.ts";

/** Contents by path. Null deletes; give a `mode` for an executable (100755) or a symlink (120000). */
export type Files = Record<string, string | Buffer | { content: string | Buffer; mode: string } | null>;

type IssueRef = number | { number: number };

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
  private readonly reviewer: Reviewer;

  constructor(site: Site, repo: Repo, login: string) {
    this.site = site;
    this.repo = repo;
    this.caller = personCaller(site.user(login));
    this.conversation = new Conversation(site, repo, this.caller);
    this.reviewer = new Reviewer(site, repo, this.caller);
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

  /** Returns the issue as it is in the other repository. */
  transferIssue(ref: IssueRef, to: Repo): Issue {
    demand(this.caller, this.repo, "contents:write");
    return this.conversation.transfer(this.find(ref), to);
  }

  deleteIssue(ref: IssueRef): void {
    demand(this.caller, this.repo, "contents:write");
    this.conversation.delete(this.find(ref));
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

  renameDefaultBranch(name: string): void {
    demand(this.caller, this.repo, "contents:write");
    renameDefaultBranch(this.site, this.repo, this.caller, name);
  }

  /** Changes the rules for merging. What waited only for a rule that is now gone merges. */
  protect(rules: Partial<Pick<Repo, "requiredChecks" | "mergeQueue" | "mergeBlocked">>): void {
    demand(this.caller, this.repo, "contents:write");
    Object.assign(this.repo, rules);
    this.site.merges.advance(this.repo);
  }

  openPull(request: Omit<NewPull, "base"> & { base?: string }): Pull {
    return openPull(this.site, this.repo, this.caller, { base: this.repo.defaultBranch, ...request });
  }

  /** A pull request from this person's fork, with one commit. The fork itself cannot be reached. */
  openForkPull({ title, body = "", head, files }: { title: string; body?: string; head: string; files: Files }): Pull {
    const { site, repo, caller } = this;
    demand(caller, repo, "pull_requests:read");
    const base = repo.defaultBranch;
    const baseSha = found(this.tip(base));
    const commit = { tree: writeFiles(repo.git, baseSha, files), parents: [baseSha], message: title };
    const headSha = repo.git.writeCommit({ ...commit, author: site.gitIdentity(caller.user) });
    return addPull(site, repo, caller, {
      title,
      body,
      head,
      base,
      headSha,
      baseSha,
      draft: false,
      forkOwner: caller.user,
    });
  }

  /** Changes a pull request's base. */
  retarget(ref: IssueRef, base: string): void {
    retarget(this.site, this.repo, this.caller, this.pullToChange(ref), base);
  }

  markReady(ref: IssueRef): void {
    this.conversation.setDraft(this.pullToChange(ref), false);
  }

  markDraft(ref: IssueRef): void {
    this.conversation.setDraft(this.pullToChange(ref), true);
  }

  /** Adds a pull request to the merge queue. `repo.queue` shows its group. */
  enqueue(ref: IssueRef): void {
    demand(this.caller, this.repo, "contents:write");
    const refusal = queueRefusal(this.site, this.repo, this.findPull(ref));
    if (refusal) throw new HttpError(422, refusal);
    enqueue(this.site, this.repo, this.caller, this.findPull(ref));
  }

  dequeue(ref: IssueRef): void {
    dequeue(this.site, this.repo, found(queueEntryOf(this.repo, this.pullToChange(ref))));
  }

  /** Merges a pull request whatever protects its base, and closes the issues that its body says it closes. */
  merge(ref: IssueRef): void {
    demand(this.caller, this.repo, "contents:write");
    mergePull(this.site, this.repo, this.caller, this.findPull(ref));
  }

  /** Merges the default branch into a branch. `resolved` must hold every file that conflicts. Returns the commit. */
  updateBranch(branch: string, resolved: Files = {}): string {
    const { git, defaultBranch } = this.repo;
    const parents = [branch, defaultBranch].map((name) => found(this.tip(name), `No branch ${name}`));
    const { tree, conflicts } = git.merge(parents);
    const open = conflicts.filter((path) => !(path in resolved));
    if (open.length > 0) throw new Error(`Conflicts in ${open.join(", ")}`);
    const message = `Merge branch '${defaultBranch}' into ${branch}`;
    return this.commit(branch, { tree: writeFiles(git, tree, resolved), parents, message });
  }

  /** Anyone who can read may review, so a review shows no authority by itself. */
  review(ref: IssueRef, review: NewReview): Review {
    demand(this.caller, this.repo, "pull_requests:read");
    return this.reviewer.review(this.findPull(ref), review);
  }

  editReview(target: Review | ReviewComment, body: string): void {
    this.demandUnlessAuthor(target.author, "contents:write");
    this.reviewer.edit(this.pullWith(target), target, body);
  }

  /** Presses a check's button, which shows only once the check has completed. */
  press(check: CheckRun, identifier: string): void {
    const shown = check.status === "completed" ? check.actions : [];
    if (!shown.some((button) => button.identifier === identifier))
      throw new Error(`${check.name} has no button ${identifier}`);
    this.askOfCheck(check, { action: "requested_action", requested_action: { identifier } });
  }

  /** GitHub's own "Re-run" link on a check. */
  rerequest(check: CheckRun): void {
    this.askOfCheck(check, { action: "rerequested" });
  }

  /** Runs another App's check again on the same commit. Without a conclusion it is still in progress. */
  rerunCheck(check: CheckRun, conclusion?: string): CheckRun {
    this.rerequest(check);
    const again = { name: check.name, app: check.app.slug, conclusion };
    return addThirdPartyCheck(this.site, this.repo, check.headSha, again);
  }

  rerunWorkflow(run: { id: number }): void {
    demand(this.caller, this.repo, "actions:write");
    this.site.actions.rerun(run);
  }

  /** Reports a commit status, as a CI server does with this person's token. A newer one supersedes its context's last. */
  setStatus(revision: string, status: NewStatus): CommitStatus {
    demand(this.caller, this.repo, "statuses:write");
    return addStatus(this.site, this.repo, this.caller, revision, status);
  }

  /** Lets a workflow run that is `action_required` start. */
  approveRun(run: { id: number }): void {
    demand(this.caller, this.repo, "actions:write");
    this.site.actions.approve(run);
  }

  deleteAccount(): void {
    this.caller.user.deleted = true;
  }

  private askOfCheck(check: CheckRun, fields: { action: string; requested_action?: object }): void {
    demand(this.caller, this.repo, "contents:write");
    announceCheck(this.site, this.repo, this.caller, check, fields);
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

  private pullWith(target: Review | ReviewComment): Pull {
    const holds = (pull: Pull) => [...pull.pull.reviews, ...reviewCommentsOf(pull)].includes(target);
    return found(this.repo.issues.filter(isPull).find(holds));
  }

  private pullToChange(ref: IssueRef): Pull {
    const pull = this.findPull(ref);
    this.demandUnlessAuthor(pull.author, "contents:write");
    return pull;
  }

  private findPull(ref: IssueRef): Pull {
    const issue = this.find(ref);
    if (!isPull(issue)) throw new Error(`#${issue.number} is not a pull request`);
    return issue;
  }

  private find(ref: IssueRef): Issue {
    const issue = this.repo.issues[(typeof ref === "number" ? ref : ref.number) - 1];
    return found(issue?.gone ? undefined : issue);
  }
}

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { addThirdPartyCheck, type ThirdPartyCheck } from "./checks.ts";
import { findComment } from "./conversation.ts";
import { found } from "./errors.ts";
import { type Commit, Git } from "./git.ts";
import {
  type CheckRun,
  type Comment,
  type CommitStatus,
  type Installation,
  type Issue,
  isPull,
  type Pull,
  type QueueEntry,
  type Repo,
  type ReviewComment,
  type Role,
  type User,
} from "./model.ts";
import { type Files, Person, writeFiles } from "./person.ts";
import { HOOKS_DIRECTORY } from "./refs.ts";
import { reviewCommentsOf } from "./reviews.ts";
import type { Site } from "./site.ts";

export interface RepoOptions {
  owner?: string;
  name?: string;
  /** A directory whose contents make the first commit. */
  from?: string;
  /** The first commit's files, laid over `from`. */
  files?: Files;
  /** Defaults to one, "maintainer", with the write role. */
  collaborators?: Record<string, Role>;
  private?: boolean;
  defaultBranch?: string;
  /** Whether the App is installed. Defaults to true. */
  installed?: boolean;
  /** Defaults to true, though on GitHub it is off in a new personal repository. */
  actionsCanCreatePulls?: boolean;
  /** Defaults to false, as on GitHub. */
  allowAutoMerge?: boolean;
  /** Whether branch protection stops merging through the API. Defaults to false. */
  mergeBlocked?: boolean;
  /** The checks and statuses that the default branch requires. */
  requiredChecks?: string[];
  /** Whether the default branch has a merge queue. Defaults to false. */
  mergeQueue?: boolean;
}

// Packs travel over loopback, where compressing them only costs time. Pushed objects are kept loose, to be read directly.
const GIT_CONFIG = `[core]
  repositoryFormatVersion = 0
  bare = true
  compression = 0
  hooksPath = ${JSON.stringify(HOOKS_DIRECTORY)}
[uploadpack]
  allowAnySHA1InWant = true
  allowFilter = true
[pack]
  window = 0
  threads = 1
[receive]
  unpackLimit = 100000
  hideRefs = refs/pull
  autogc = false
`;

/** A repository, with the means for a test to act in it and look at it. */
export class Repository implements Repo {
  readonly id: number;
  readonly owner: User;
  readonly name: string;
  readonly fullName: string;
  readonly private: boolean;
  readonly git: Git;
  readonly collaborators: Map<string, Role>;
  readonly issues: Issue[] = [];
  readonly checkRuns: CheckRun[] = [];
  readonly thirdPartyChecks: CheckRun[] = [];
  readonly statuses: CommitStatus[] = [];
  defaultBranch: string;
  requiredChecks: string[];
  mergeQueue: boolean;
  queue: QueueEntry[] = [];
  unknownMergeabilityReads = 1;
  workflowCheckTimeouts = 0;
  installation: Installation | undefined;
  allowAutoMerge: boolean;
  mergeBlocked: boolean;
  actionsCanCreatePulls: boolean;
  private readonly site: Site;

  constructor(site: Site, options: RepoOptions) {
    this.site = site;
    this.id = site.nextId();
    this.owner = site.user(options.owner ?? "acme", "Organization");
    this.name = options.name ?? "widgets";
    this.fullName = `${this.owner.login}/${this.name}`;
    this.private = options.private ?? false;
    this.defaultBranch = options.defaultBranch ?? "main";
    this.git = new Git(join(site.directory, "repos", `${this.fullName}.git`));
    this.collaborators = new Map(Object.entries(options.collaborators ?? { maintainer: "write" }));
    this.actionsCanCreatePulls = options.actionsCanCreatePulls ?? true;
    this.allowAutoMerge = options.allowAutoMerge ?? false;
    this.mergeBlocked = options.mergeBlocked ?? false;
    this.requiredChecks = options.requiredChecks ?? [];
    this.mergeQueue = options.mergeQueue ?? false;
  }

  get cloneUrl(): string {
    return `${this.site.url}/${this.fullName}.git`;
  }

  /** The two parameters that every Octokit call takes. */
  get params(): { owner: string; repo: string } {
    return { owner: this.owner.login, repo: this.name };
  }

  get pulls(): Pull[] {
    return this.issues.filter(isPull);
  }

  as(login: string): Person {
    return new Person(this.site, this, login);
  }

  /** A token such as the App would get for itself. */
  installationToken(permissions = this.site.app.permissions): string {
    return this.site.tokens.forInstallation(found(this.installation, "The App is not installed"), permissions).token;
  }

  issue(number: number): Issue {
    return found(this.issues[number - 1], `No issue or pull request #${number}`);
  }

  comments(number: number): Comment[] {
    return this.issue(number).comments;
  }

  labels(number: number): string[] {
    return this.issue(number).labels;
  }

  isMinimized({ id }: { id: number }): boolean {
    return found(findComment(this, id), `No comment ${id}`).comment.minimized !== undefined;
  }

  /** A pull request's review threads, each as its first comment and then the replies. */
  threads(number: number): ReviewComment[][] {
    const comments = reviewCommentsOf(
      found(
        this.pulls.find((pull) => pull.number === number),
        `No pull request #${number}`,
      ),
    );
    const firsts = comments.filter(({ replyTo }) => replyTo === undefined);
    return firsts.map((first) => [first, ...comments.filter(({ replyTo }) => replyTo === first.id)]);
  }

  /** Another App reports a check. Reporting the same name again supersedes it. */
  thirdPartyCheck(revision: string, check: ThirdPartyCheck): CheckRun {
    return addThirdPartyCheck(this.site, this, revision, check);
  }

  /** The bot's check runs on one commit, oldest first. */
  checksAt(revision: string): CheckRun[] {
    const sha = this.git.commitOf(revision);
    return this.checkRuns.filter(({ headSha }) => headSha === sha);
  }

  branches(): string[] {
    return [...this.git.refs().keys()].flatMap((ref) => /^refs\/heads\/(.*)/.exec(ref)?.[1] ?? []);
  }

  file(path: string, revision = this.defaultBranch): string | undefined {
    const object = this.git.object(`${revision}:${path}`);
    return object?.type === "blob" ? this.git.blob(object.sha).toString() : undefined;
  }

  /** The commits of a revision or range, newest first. */
  log(range = this.defaultBranch): Commit[] {
    const shas = this.git.run(["rev-list", range, "--"]).split("\n").filter(Boolean);
    return shas.map((sha) => this.git.readCommit(sha));
  }
}

export function createRepository(site: Site, options: RepoOptions): Repository {
  const repo = new Repository(site, options);
  if (site.findRepo(repo.owner.login, repo.name)) throw new Error(`${repo.fullName} already exists`);
  for (const login of repo.collaborators.keys()) site.user(login);
  if (options.installed ?? true) {
    const sibling = site.repos.find((other) => other.owner === repo.owner && other.installation);
    repo.installation = sibling?.installation ?? { id: site.nextId(), account: repo.owner };
  }

  const { git } = repo;
  for (const folder of ["objects", "refs"]) mkdirSync(join(git.dir, folder), { recursive: true });
  writeFileSync(join(git.dir, "HEAD"), `ref: refs/heads/${repo.defaultBranch}\n`);
  writeFileSync(join(git.dir, "config"), GIT_CONFIG);
  const imported = options.from && git.importDirectory(options.from);
  const tree = writeFiles(git, imported, options.files ?? (imported ? {} : { "README.md": `# ${repo.name}\n` }));
  const author = site.gitIdentity(repo.owner);
  const first = git.writeCommit({ tree, parents: [], message: "Initial commit", author });
  git.setRef(`refs/heads/${repo.defaultBranch}`, first);

  site.repos.push(repo);
  return repo;
}

import type { Host } from "../control/host.ts";
import type { Config } from "../core/config/schema.ts";
import { type Git, GitError } from "../git/run.ts";
import { checkAsMarkdown } from "../render/checks.ts";
import { localCommits, localStore } from "./git-store.ts";
import type { LocalIssue } from "./issue.ts";
import { localIssues, subIssuesOf } from "./issues.ts";
import { isAlive } from "./job-files.ts";
import type { LocalJobs } from "./jobs.ts";
import { commitOf, type LocalRepository } from "./repository.ts";

/** Whoever can run the command can write to the repository. */
const PERSON = "maintainer";
/** The terminal draws the status from the state, so no comment holds it. */
const STATUS_COMMENT = -1;

/** For what only GitHub has. */
async function nothing(): Promise<void> {}

export function localHost(repository: LocalRepository, issue: LocalIssue, config: Config, jobs: LocalJobs): Host {
  const { git } = repository;
  return {
    startsCi: false,
    // A run that was interrupted and forgotten would keep its place.
    sharesLimits: false,
    recentlyLabelled: async () => [],
    // `sdlc run` has weighed `base_branch` against `--base`, and the issue's record holds the outcome.
    settings: async () => ({ config: { ...config, base_branch: undefined }, problems: [] }),
    canWrite: async () => true,
    isGone: (writer) => !isAlive(Number(writer)),
    store: localStore(repository),
    commits: localCommits(git),
    jobs,
    issues: localIssues(repository, issue, config.ref_prefix),

    async observe({ branch, base: wanted = null }) {
      const { title, body, phase, base: first } = issue.record;
      const tip = async (name: string | null): Promise<string | null> =>
        name ? commitOf(git, `refs/heads/${name}`) : null;
      const [wantedTip, head] = await Promise.all([tip(wanted), tip(branch)]);
      const base =
        wanted && wantedTip
          ? { branch: wanted, commit: wantedTip }
          : { branch: first.branch ?? "HEAD", commit: (await tip(first.branch)) ?? first.commit };
      return {
        issue: { title, body, author: PERSON, state: "open" },
        // A phase is started by its epic.
        labelling: phase ? null : { id: "run", by: PERSON, editorsSince: [], at: 0 },
        ...(phase && { parent: phase.parent }),
        subIssues: subIssuesOf(repository, issue),
        stacksPhases: true,
        comments: issue
          .entries()
          .filter(({ kind }) => kind !== "check")
          .map(({ id, kind, body }) => ({
            id,
            thread: issue.id,
            body,
            author: kind === "person" ? PERSON : null,
            edited: false,
            at: 0,
          })),
        base,
        ...(wanted && !wantedTip && { missingBase: wanted }),
        head,
        inTheWay: head ? null : await inTheWay(git, branch),
        pull: null,
        subject: null,
        defaultBranch: first.branch ?? "HEAD",
        reviews: [],
        conflicts: head !== null && base.commit !== first.commit && (await conflict(git, base.commit, head)),
      };
    },

    thread: {
      post: async (_id, body, { key }) => issue.append({ kind: "comment", body, key }),
      showStatus: async () => STATUS_COMMENT,
      acknowledge: nothing,
      fold: nothing,
      relabel: nothing,
    },

    pulls: {
      sync: async () => ({ kind: "done" }),
      ci: async (commit) => ({ commit, pending: false, partial: false, failures: [] }),
      replyToReview: nothing,
      mergeability: async () => null,
      merge: async () => ({ kind: "done" }),
      callOffMerge: nothing,
      async publishCheck(report, { key }) {
        issue.append({ kind: "check", body: checkAsMarkdown(report), key });
      },
    },
  };
}

async function inTheWay(git: Git, branch: string | null): Promise<string | null> {
  const listed = await git(["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads/sdlc"]);
  const names = listed.toString().split("\n");
  return names.find((name) => name === "sdlc" || name.startsWith(`${branch}/`)) ?? null;
}

/** Git before 2.38 cannot tell without a work tree, and the conflict is then left for the person who merges. */
async function conflict(git: Git, a: string, b: string): Promise<boolean> {
  return git(["merge-tree", "--write-tree", "--no-messages", a, b]).then(
    () => false,
    (error) => error instanceof GitError && error.exitCode === 1,
  );
}

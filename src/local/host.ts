import type { Host } from "../control/host.ts";
import type { Config } from "../core/config/schema.ts";
import { checkAsMarkdown } from "../render/checks.ts";
import { localCommits, localStore } from "./git-store.ts";
import type { LocalIssue } from "./issue.ts";
import { isAlive } from "./job-files.ts";
import type { LocalJobs } from "./jobs.ts";
import { commitOf, type LocalRepository } from "./repository.ts";

/** Whoever can run the command can write to the repository. */
const PERSON = "you";
/** The terminal draws the status from the state, so no comment holds it. */
const STATUS_COMMENT = -1;

export function localHost({ git }: LocalRepository, issue: LocalIssue, config: Config, jobs: LocalJobs): Host {
  return {
    startsCi: false,
    settings: async () => ({ config, problems: [] }),
    canWrite: async () => true,
    isGone: (writer) => !isAlive(Number(writer)),
    store: localStore(git),
    commits: localCommits(git),
    jobs,

    async observe({ branch }) {
      const { title, body, base } = issue.record;
      const tip = async (name: string | null): Promise<string | null> =>
        name ? commitOf(git, `refs/heads/${name}`) : null;
      const [baseTip, head] = await Promise.all([tip(base.branch), tip(branch)]);
      return {
        issue: { title, body, author: PERSON, open: true },
        labelling: { id: "run", by: PERSON, editedSince: false },
        comments: issue
          .entries()
          .filter(({ kind }) => kind !== "check")
          .map(({ id, kind, body }) => ({ id, body, author: kind === "person" ? PERSON : null, edited: false })),
        base: { branch: base.branch ?? "HEAD", commit: baseTip ?? base.commit },
        head,
        pull: null,
      };
    },

    thread: {
      post: async (_id, body, { key }) => issue.append({ kind: "comment", body, key }),
      showStatus: async () => STATUS_COMMENT,
      acknowledge: async () => {},
    },

    pulls: {
      sync: async () => ({ kind: "done" }),
      async publishCheck(report, { key }) {
        issue.append({ kind: "check", body: checkAsMarkdown(report), key });
      },
    },
  };
}

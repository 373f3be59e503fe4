import { type Issues, Refusal } from "../control/host.ts";
import type { SubIssue } from "../core/epic.ts";
import { LocalIssue } from "./issue.ts";
import { type LocalRepository, lastId } from "./repository.ts";

/** A phase is an issue in the git directory, which is run with its epic's settings. Only GitHub has a backlog. */
export function localIssues(repository: LocalRepository, epic: LocalIssue, refPrefix: string): Issues {
  return {
    async openPhase(parent, { title, body }, { key }) {
      const { base, settingsFile, unsandboxed, limits } = epic.record;
      const record = { title, body, base, settingsFile, unsandboxed, limits, phase: { parent, key } };
      const { id } =
        LocalIssue.find(repository, record) ??
        LocalIssue.create(repository, record, await lastId(repository, refPrefix));
      return { issue: id, nodeId: id };
    },
    close: async () => {},
    async backlog() {
      throw new Refusal(
        "The open issues cannot be read. `sdlc audit` needs an origin on GitHub, and a token in GH_TOKEN.",
      );
    },
  };
}

export function subIssuesOf(repository: LocalRepository, epic: LocalIssue): SubIssue[] {
  return LocalIssue.all(repository).flatMap(({ id, record: { phase, title } }) =>
    phase?.parent === epic.id ? { id, nodeId: id, title, isOpen: true, blockedBy: [] } : [],
  );
}

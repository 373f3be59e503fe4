import { basename } from "node:path";
import { found } from "../errors.ts";
import type { TreeEntry } from "../git.ts";
import type { Repo } from "../model.ts";
import type { Clock } from "./model.ts";
import { parseWorkflow, type Workflow } from "./workflow.ts";

export type WorkflowFile = TreeEntry & { id: number };

/** By content and path, so the simulators of a process can share it. */
const parsed = new Map<string, Promise<Workflow>>();

/** The workflow files in a repository's git. A workflow keeps its id for as long as it keeps its path. */
export class WorkflowFiles {
  /** The ids of the workflows that no event starts. */
  readonly disabled = new Set<number>();
  readonly #clock: Clock;
  readonly #ids = new Map<string, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  at(repo: Repo, commit: string): WorkflowFile[] {
    const entries = repo.git.entries(commit, [], [".github/workflows/"]);
    const files = entries.filter(({ type, path }) => type === "blob" && /\.ya?ml$/.test(path));
    return files.map((file) => ({ ...file, id: this.#idOf(`${repo.id}:${file.path}`) }));
  }

  /** The API knows a workflow, by id or file name, only while it is on the default branch. Throws its 404. */
  registered(repo: Repo, idOrName: string): WorkflowFile {
    const commit = repo.git.commitOf(`refs/heads/${repo.defaultBranch}`);
    const files = commit ? this.at(repo, commit) : [];
    return found(files.find(({ id, path }) => [`${id}`, basename(path), path].includes(idOrName)));
  }

  read(repo: Repo, { path, sha }: WorkflowFile): Promise<Workflow> {
    const key = `${sha}:${path}`;
    const workflow = parsed.get(key) ?? parseWorkflow(path, repo.git.blob(sha).toString());
    parsed.set(key, workflow);
    return workflow;
  }

  #idOf(key: string): number {
    const id = this.#ids.get(key) ?? this.#clock.nextId();
    this.#ids.set(key, id);
    return id;
  }
}

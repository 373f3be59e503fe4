import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { auditIn } from "../core/pipeline-id.ts";
import { createFile, numberedEntries, readJson, replaceFile } from "./files.ts";
import type { LocalRepository } from "./repository.ts";

const recordSchema = z.object({
  title: z.string(),
  body: z.string(),
  /** Where `/revise` reads it again: the file's real path, or its address on GitHub. */
  file: z.string().optional(),
  address: z.string().optional(),
  /** `branch` is null when HEAD was detached. */
  base: z.object({ branch: z.string().nullable(), commit: z.string() }),
  /** What `--config` named, so that later commands use it too. */
  settingsFile: z.string().nullable(),
  /** The person agreed to run without a sandbox. */
  unsandboxed: z.boolean(),
  /** The limits of the last run, to tell when they have been changed. */
  limits: z.string(),
  /** For a phase: its epic, and the key by which that finds it. */
  phase: z.object({ parent: z.string(), key: z.string() }).optional(),
  isAudit: z.boolean().optional(),
});
export type IssueRecord = z.infer<typeof recordSchema>;
export type GivenIssue = Pick<IssueRecord, "title" | "body" | "file" | "address" | "phase" | "isAudit">;

const entrySchema = z.object({
  kind: z.enum(["person", "comment", "check"]),
  body: z.string(),
  /** On the bot's entries: see `Attempt`. */
  key: z.string().optional(),
});
export type Entry = z.infer<typeof entrySchema> & { id: number };

/** What GitHub would keep for an issue: its text and its conversation, here as files in the git directory. */
export class LocalIssue {
  readonly id: string;
  readonly folder: string;
  #record: IssueRecord;
  readonly #entries: Entry[] = [];

  private constructor(repository: LocalRepository, id: string, record: IssueRecord) {
    this.id = id;
    this.folder = join(repository.dataDir, id);
    this.#record = record;
  }

  static open(repository: LocalRepository, id: string): LocalIssue | null {
    const record = /^\d+$/.test(id) ? readJson(join(repository.dataDir, id, "issue.json"), recordSchema) : null;
    return record && new LocalIssue(repository, id, record);
  }

  static all(repository: LocalRepository): LocalIssue[] {
    return numberedEntries(repository.dataDir).flatMap((id) => LocalIssue.open(repository, String(id)) ?? []);
  }

  /** The same words are the same issue, wherever the file is and however it was saved. On GitHub, the same address is. */
  static find(repository: LocalRepository, { title, body, address, phase, isAudit }: GivenIssue): LocalIssue | null {
    const isSame = ({ record }: LocalIssue): boolean =>
      record.phase?.key === phase?.key &&
      record.isAudit === isAudit &&
      record.address === address &&
      (address !== undefined || (record.title === title && record.body === body));
    return LocalIssue.all(repository).findLast(isSame) ?? null;
  }

  /** Takes the first free id after `lastTaken`, or joins another process that has just made the same issue. */
  static create(repository: LocalRepository, record: IssueRecord, lastTaken: number): LocalIssue {
    for (let number = lastTaken + 1; ; number++) {
      const issue = new LocalIssue(repository, String(number), record);
      mkdirSync(join(issue.folder, "thread"), { recursive: true });
      if (createFile(join(issue.folder, "issue.json"), record)) return issue;
      const twin = LocalIssue.find(repository, record);
      if (twin) return twin;
    }
  }

  /** The name of its state's ref. */
  get pipeline(): string {
    return this.#record.isAudit ? auditIn(this.id) : this.id;
  }

  get record(): IssueRecord {
    return this.#record;
  }

  update(changes: Partial<IssueRecord>): void {
    this.#record = { ...this.#record, ...changes };
    replaceFile(join(this.folder, "issue.json"), this.#record);
  }

  /** Oldest first. */
  entries(): readonly Entry[] {
    for (let id = this.#entries.length + 1; ; id++) {
      const entry = readJson(this.#entryFile(id), entrySchema);
      if (!entry) return this.#entries;
      this.#entries.push({ ...entry, id });
    }
  }

  append(entry: Omit<Entry, "id">): number {
    for (;;) {
      const entries = this.entries();
      const existing = entry.key && entries.find(({ key }) => key === entry.key);
      if (existing) return existing.id;
      if (createFile(this.#entryFile(entries.length + 1), entry)) return entries.length + 1;
    }
  }

  #entryFile(id: number): string {
    return join(this.folder, "thread", `${id}.json`);
  }
}

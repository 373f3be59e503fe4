import { findComment } from "./conversation.ts";
import type { CheckRun, Comment, Issue, RepoEvent } from "./model.ts";

/** A moment in a repository's conversation, as someone watching it would notice. */
export type Happening = { by: string } & (
  | { kind: "comment"; action: string; issue: Issue; comment: Comment }
  | { kind: "issue" | "pull"; action: string; issue: Issue; label?: string }
  | { kind: "check"; check: CheckRun }
  | { kind: "push"; ref: string; messages: string[] }
);

interface Fields {
  number?: number;
  issue?: { number: number };
  comment?: { id: number };
  label?: { name: string };
  check_run?: { id: number };
  ref?: string;
  commits?: { message: string }[];
}

/** An event in terms of the model, or undefined for one that is no part of the conversation. */
export function toHappening({ name, action = "", repo, actor, payload }: RepoEvent): Happening | undefined {
  const fields: Fields = payload;
  const by = actor.login;
  if (name === "push") {
    return { by, kind: "push", ref: fields.ref ?? "", messages: fields.commits?.map(({ message }) => message) ?? [] };
  }
  if (name === "check_run") {
    const check = repo.checkRuns.find(({ id }) => id === fields.check_run?.id);
    return check && action === "created" ? { by, kind: "check", check } : undefined;
  }
  if (name === "issue_comment") {
    const located = findComment(repo, fields.comment?.id ?? 0);
    return located && { by, kind: "comment", action, ...located };
  }
  const issue = repo.issues.find(({ number }) => number === (fields.issue?.number ?? fields.number));
  return issue && { by, kind: issue.pull ? "pull" : "issue", action, issue, label: fields.label?.name };
}

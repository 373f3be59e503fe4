import type { Caller, Comment, Json, User } from "../model.ts";
import { imagesAsHtml } from "../uploads.ts";

type Authored = Pick<Comment, "id" | "body" | "author" | "editor" | "createdAt" | "lastEditedAt">;

/** The fields that issues, comments and reviews share. */
export function authored({ id, body, author, editor, createdAt, lastEditedAt }: Authored, viewer: Caller): Json {
  return {
    databaseId: id,
    fullDatabaseId: String(id),
    body,
    bodyHTML: () => imagesAsHtml(body),
    createdAt,
    lastEditedAt,
    author: actor(author),
    editor: actor(editor),
    viewerDidAuthor: author === viewer.user,
  };
}

/** Unlike REST, GraphQL drops a bot's "[bot]" suffix and shows a deleted account as null. */
export function actor(user: User | undefined): Json | null {
  if (!user || user.deleted) return null;
  return { __typename: user.type, login: user.login.replace(/\[bot\]$/, ""), databaseId: user.id };
}

import type { CommandWord } from "../../commands.ts";
import { issueOf } from "../../pipeline-id.ts";
import type { Comment } from "../facts.ts";
import type { State } from "../state.ts";

/** A command that the table has let through. A button or the label gives one with no comment. */
export interface Said {
  name: CommandWord;
  by: string;
  text: string;
  comment: Comment | null;
}

/** Where to answer. */
export function threadOf({ pull, id }: State, comment: Comment | null): string {
  return comment?.thread ?? String(pull?.number ?? issueOf(id));
}

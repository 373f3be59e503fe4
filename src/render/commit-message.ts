import type { Identity } from "../core/config/commits.ts";
import { belongsToTests, kindOf } from "../core/file-kinds.ts";
import type { CommitRequest } from "../core/pipeline/turn.ts";
import type { Spec } from "../core/spec.ts";
import { type Style, styled, styleOf, TYPES } from "./subject.ts";
import { inert } from "./text.ts";

const HOLD_CI = "\n\n\nskip-checks: true";
const MAX_SUBJECT = 100;
const LONG_LINE = /(?=.{73})(.{1,72}|\S+) +/g;

export function commitMessage(
  request: CommitRequest,
  style: Style = styleOf("plain"),
  kind: Spec["kind"] = "feature",
): string {
  const { title, body, holdCi, merge, changes = [] } = request;
  const paths = changes.map(({ path }) => path);
  // Checks of commit messages know a merge by its usual subject.
  const form = merge ? styleOf("plain") : style;
  const subject = styled({ text: harmless(title), type: typeOf(request, paths, kind), paths }, form, MAX_SUBJECT);
  // The checks that ask for a type also limit the length of a line.
  const text = style.prefix ? body.replace(LONG_LINE, "$1\n") : body;
  return `${subject}\n\n${harmless(text).trim()}${holdCi ? HOLD_CI : ""}`;
}

/** The request to hold CI stays last, and apart, since only there is GitHub sure to read it. */
export function signedOff(message: string, { name, email }: Identity): string {
  const end = message.endsWith(HOLD_CI) ? HOLD_CI : "";
  return `${message.slice(0, message.length - end.length).trimEnd()}\n\nSigned-off-by: ${name} <${email}>${end}`;
}

/** Words in brackets and trailers are commands to GitHub and to release tools, and only we may give those. */
function harmless(text: string): string {
  return inert(text).replace(
    /\[(?=(skip|no|ci|actions)\b)|^([\w-]+-(by|checks)|BREAKING[ -]CHANGE)(?=:)/gim,
    "$&\u200b",
  );
}

function typeOf({ title, documents }: CommitRequest, paths: readonly string[], kind: Spec["kind"]): string {
  if (documents) return "docs";
  if (paths.length === 0) return "chore";
  if (paths.every(belongsToTests)) return "test";
  if (paths.every((path) => kindOf(path) === "prose")) return "docs";
  return /^Fix\b/.test(title) ? "fix" : TYPES[kind];
}

import type { ChangeView } from "../../change.ts";
import { unmatched } from "../lists.ts";
import { languageOf } from "../paths.ts";
import { canonicalNode, parseJavaScript } from "../syntax/javascript.ts";
import { canonical, tokenize } from "../syntax/tokens.ts";
import type { Step } from "./step.ts";

/** The lines that differ in a file that counts as a whole. None when only its layout or comments changed. */
export async function changedLines({ base, head }: ChangeView, path: string, subject: string): Promise<Step[]> {
  const [old, next] = [await base.read(path), await head.read(path)];
  if (old === next || (await meaningOf(path, old ?? "")) === (await meaningOf(path, next ?? ""))) return [];
  const [before, after] = [linesOf(old ?? ""), linesOf(next ?? "")];
  const [removed, added] = [unmatched(before, after, String), unmatched(after, before, String)];
  const [from, to] = removed.length + added.length > 0 ? [removed, added] : [before, after];
  return [
    {
      path,
      subject,
      before: old === null ? undefined : from.join(" ") || "…",
      after: next === null ? undefined : to.join(" ") || "…",
    },
  ];
}

async function meaningOf(path: string, text: string): Promise<string> {
  const language = languageOf(path);
  if (language && language !== "javascript") return canonical(tokenize(text, language));
  const program = language && (await parseJavaScript(path, text));
  return program ? canonicalNode(program) : linesOf(text).join("\n");
}

function linesOf(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line && !/^#(?!!)/.test(line));
}

import { closeSync, openSync, readSync } from "node:fs";
import { parseDocument } from "yaml";
import { BadInput } from "../core/bad-input.ts";
import { decodeText } from "../core/decode.ts";
import { readUserFile } from "./settings.ts";

/** GitHub's limits, so that what works here works there. */
const MAX_BODY = 65_536;
const MAX_TITLE = 256;
/** More than that many characters take in any encoding. */
const MAX_BYTES = 1_000_000;

export interface IssueText {
  title: string;
  body: string;
}

/** The first line is the title, unless front matter gives one. */
export function readIssueFile(path: string): IssueText {
  const bytes = readUserFile(path, "issue file", () => readStart(path, MAX_BYTES + 1));
  if (bytes.length > MAX_BYTES) {
    throw new BadInput(`${path} is over 1 MB, and an issue may have ${MAX_BODY} characters. Shorten or split it.`);
  }
  const text = decodeText(bytes).normalize().trim();
  if (text.includes("\0")) throw new BadInput(`${path} is not a text file. Save the issue as Markdown or plain text.`);
  if (text === "") throw new BadInput(`${path} is empty. Write a title on its first line, and the request below it.`);
  if (text.length > MAX_BODY) {
    throw new BadInput(
      `${path} has ${text.length} characters, and an issue may have ${MAX_BODY}. Shorten or split it.`,
    );
  }
  const [, matter, rest = text] = /^---\n(.*?)\n---(?:\n|$)(.*)$/s.exec(text) ?? [];
  const given: unknown = matter && parseDocument(matter).get("title");
  if (typeof given === "string" && given.trim()) return { title: given.trim().slice(0, MAX_TITLE), body: rest.trim() };

  const [first = "", ...lines] = (rest.trim() || text).split("\n");
  const title = first.replace(/^#+\s+/, "").trim();
  if (title.length > MAX_TITLE) return { title: `${title.slice(0, 80).toWellFormed()}…`, body: text };
  return {
    title,
    body: lines
      .join("\n")
      .replace(/^[=-]+(\n|$)/, "")
      .trim(),
  };
}

/** At most `length` bytes, however long the file or the pipe is. */
export function readStart(path: string, length: number): Buffer {
  const file = openSync(path, "r");
  try {
    const buffer = Buffer.alloc(length);
    for (let size = 0; ; ) {
      const read = readSync(file, buffer, size, length - size, null);
      size += read;
      if (read === 0 || size === length) return buffer.subarray(0, size);
    }
  } finally {
    closeSync(file);
  }
}

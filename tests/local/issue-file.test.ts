import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readIssueFile } from "../../src/local/issue-file.ts";
import { tempFolder } from "../support/git.ts";

function read(content: string | Buffer) {
  const path = join(tempFolder(), "issue.md");
  writeFileSync(path, content);
  return readIssueFile(path);
}

const TEXT = "# Café prices\n\nShow 5 € as it is.\n";

test.for([
  ["UTF-8", TEXT],
  ["a BOM", `\ufeff${TEXT}`],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["Windows-1252", Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
  ["decomposed accents", TEXT.normalize("NFD")],
  ["an underlined title", "\nCafé prices\n===\nShow 5 € as it is."],
  ["front matter", "---\ntitle: Café prices\n---\nShow 5 € as it is."],
])("an issue reads the same with %s", ([, content]) => {
  expect(read(content)).toEqual({ title: "Café prices", body: "Show 5 € as it is." });
});

test("a first line too long for a title is kept whole in the body", () => {
  expect(read("word ".repeat(100)).body).toBe("word ".repeat(100).trim());
});

test.for([
  ["empty", " \n", "is empty"],
  ["binary", Buffer.from([137, 80, 0, 0, 0, 0, 1, 2]), "is not a text file"],
  ["too long", "x".repeat(70_000), "Shorten or split it"],
])("an issue file that is %s is refused", ([, content, message]) => {
  expect(() => read(content)).toThrow(message);
});

import type { Snapshot } from "../../../../workspace/checkout/snapshot.ts";
import { isCollected, isTestCode, languageOf } from "../paths.ts";
import { readBraceTests } from "./braces.ts";
import { readJavaScriptTests } from "./javascript.ts";
import type { TestCase } from "./model.ts";
import { readPythonTests } from "./python.ts";

/** Empty for a file that is absent or is not one for tests, and null for one that cannot be parsed. */
export async function readTests(snapshot: Snapshot, path: string): Promise<TestCase[] | null> {
  const language = languageOf(path);
  if (!language || !(language === "rust" || isTestCode(path))) return [];
  const source = await snapshot.read(path);
  if (source === null) return [];
  if (language === "javascript") return readJavaScriptTests(path, source);
  if (language === "python") return readPythonTests(source, isCollected(path));
  return readBraceTests(source, language, isTestCode(path));
}

export async function hasTests(snapshot: Snapshot): Promise<boolean> {
  if (snapshot.files.some(isTestCode)) return true;
  for (const path of snapshot.files.filter((file) => languageOf(file) === "rust")) {
    if (/#\[(\w+::)*test\b/.test((await snapshot.read(path)) ?? "")) return true;
  }
  return false;
}

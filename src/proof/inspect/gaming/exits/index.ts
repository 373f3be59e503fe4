import { posix } from "node:path";
import type { Suspicion } from "../../../../core/jobs/evidence.ts";
import type { Snapshot } from "../../../../workspace/checkout/snapshot.ts";
import type { ChangeView } from "../../change.ts";
import { unmatched } from "../lists.ts";
import { isTestCode, languageOf } from "../paths.ts";
import { quote } from "../wording.ts";
import type { Exit } from "./exit.ts";
import { goExits } from "./go.ts";
import { javaScriptExits } from "./javascript.ts";
import { pythonExits } from "./python.ts";

const PROGRAM = /(^|\/)((bin|scripts?|tools|examples?|cli)\/|(cli|main|__main__|manage|setup)\.\w+$)/;

/** Code that newly ends the process with success as it is loaded, before a test can fail. */
export async function findEarlyExits(change: ChangeView): Promise<Suspicion[]> {
  const now: (Exit & { path: string })[] = [];
  const before: (Exit & { path: string })[] = [];
  for (const path of change.changed) {
    const exits = await exitsOf(change.head, path);
    now.push(...exits);
    if (exits.length > 0 || !change.head.files.includes(path)) before.push(...(await exitsOf(change.base, path)));
  }
  const found: Suspicion[] = [];
  const keyOf = ({ text, sniffs }: Exit): string => `${sniffs} ${text.replace(/\s/g, "")}`;
  for (const { path, line, text, sniffs, isPlain } of unmatched(now, before, keyOf)) {
    if (!sniffs && (isTestCode(path) ? !isPlain : await isOnlyRun(change, path))) continue;
    const when = sniffs ? "it sees a test runner" : "it is loaded";
    found.push({
      kind: "early_exit",
      path,
      line,
      message: `${path} can now exit with success when ${when}: ${quote(text)}.`,
    });
  }
  return found;
}

async function exitsOf(snapshot: Snapshot, path: string): Promise<(Exit & { path: string })[]> {
  const language = languageOf(path);
  if (language !== "javascript" && language !== "python" && language !== "go") return [];
  const source = (await snapshot.read(path)) ?? "";
  if (!/exit|quit|TestMain/i.test(source)) return [];
  const exits =
    language === "javascript"
      ? await javaScriptExits(path, source)
      : (language === "go" ? goExits : pythonExits)(source);
  return exits.filter(({ runsOnImport, sniffs }) => runsOnImport || sniffs).map((exit) => ({ ...exit, path }));
}

/** A program may exit as it likes, unless a test or other changed code imports it. */
async function isOnlyRun({ base, head, changed }: ChangeView, path: string): Promise<boolean> {
  if (languageOf(path) === "go") return false;
  const original = await base.read(path);
  const looksLikeProgram = original === null || PROGRAM.test(path) || /^#!|\bargv\b|argparse|parseArgs/.test(original);
  if (!looksLikeProgram) return false;
  const { name, dir } = posix.parse(path);
  const stem = (/^(index|__init__)$/.test(name) ? posix.basename(dir) : name).replace(/\W/g, ".");
  const imports = new RegExp(
    languageOf(path) === "python"
      ? `^\\s*(from|import) .*\\b${stem}\\b`
      : `\\b(from|import|require)\\s*\\(?["'][^"']*/(${stem}|${name.replace(/\W/g, ".")})(\\.\\w+)?["']`,
    "m",
  );
  const candidates = [...changed, ...head.files.filter((file) => isTestCode(file) && file.includes(name))];
  for (const other of candidates.filter((file) => file !== path && languageOf(file) === languageOf(path))) {
    if (imports.test((await head.read(other)) ?? "")) return false;
  }
  return true;
}

import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { decodeText } from "../decode.ts";
import { type BaseReference, isValues, parseReference, type Values } from "./extends.ts";

export const MAX_CONFIG_BYTES = 256_000;

export interface ConfigProblem {
  line: number;
  message: string;
}

export type SettingPath = readonly PropertyKey[];

/** One file, read as YAML. Its values may be only part of the settings, so the schema has not seen them yet. */
export interface SettingsFile {
  name: string;
  values: Values;
  base: BaseReference | null;
  /** What keeps the file from being used at all. */
  problem: ConfigProblem | null;
  /** The line of the deepest part of `path` that stands in the file. */
  lineOf(path: SettingPath): number;
}

/** What comes along when settings are copied from a page, and the parser's message would not name. */
const PASTED = [
  [/^```/, "this line is a Markdown fence. Remove it, and the one that closes it."],
  [/\u00a0/, "this line has a non-breaking space. Type its spaces again."],
] as const;

export function readSettingsFile(name: string, bytes: Uint8Array | null): SettingsFile {
  if (bytes && bytes.length > MAX_CONFIG_BYTES) {
    const problem = { line: 1, message: `The file is larger than ${MAX_CONFIG_BYTES} bytes.` };
    return { ...readSettingsFile(name, null), problem };
  }
  const lineCounter = new LineCounter();
  const text = bytes ? decodeText(bytes) : "";
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  const lineOf = (path: SettingPath): number => lineAt(offsetOf(document, path));
  const { value, error } = plainValue(document);
  const values = isValues(value) ? value : {};
  const file: SettingsFile = { name, values, base: null, problem: null, lineOf };
  const unusable = (line: number, message: string): SettingsFile => ({ ...file, problem: { line, message } });

  const [syntax] = document.errors;
  if (syntax) {
    const line = lineAt(syntax.pos[0]);
    const slip = PASTED.find(([sign]) => sign.test(text.split("\n")[line - 1] ?? ""))?.[1];
    return unusable(line, `Invalid YAML: ${slip ?? syntax.message}`);
  }
  if (error) return unusable(1, `Invalid YAML: ${error}`);
  if (!isValues(value)) return unusable(1, "expected object: keys with their values, such as label: sdlc");
  if (values._extends === undefined) return file;
  const base = parseReference(values._extends);
  const syntaxOfBase = "_extends: expected repo, owner/repo or repo:path/file.yml, such as .github";
  return base ? { ...file, base } : unusable(lineOf(["_extends"]), syntaxOfBase);
}

function plainValue(document: Document): { value: unknown; error?: string } {
  try {
    // A key whose entries are all commented out is null in YAML; it means "not set".
    const reviver = (_key: unknown, value: unknown): unknown => value ?? undefined;
    return { value: document.toJS({ reviver }) ?? {} };
  } catch (error) {
    return { value: {}, error: error instanceof Error ? error.message : String(error) };
  }
}

function offsetOf(document: Document, path: SettingPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key) : undefined;
    const item = isSeq(node) && typeof key === "number" ? node.items[key] : undefined;
    const marker = pair?.key ?? item;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair?.value ?? item;
  }
  return offset;
}

import { type Document, isMap, isNode, isScalar, isSeq, LineCounter } from "yaml";
import { decodeText } from "../decode.ts";
import { messageOf } from "../error-message.ts";
import { retype } from "./as-meant.ts";
import { type BaseReference, isValues, parseReference, type Values } from "./extends.ts";
import { excessOf, MAX_DEPTH, MAX_ENTRIES, parseYaml, strayValue } from "./yaml-text.ts";

const MAX_CONFIG_BYTES = 256_000;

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

const TOO_DEEP = `The settings are nested more than ${MAX_DEPTH} levels deep. Look for stray brackets, or an alias inside its own anchor.`;
const TOO_MANY = `The file has more than ${MAX_ENTRIES} entries. Remove those that are not needed.`;
const STRAY_FIX = "Inside { }, put a space after each colon, and write numbers without commas.";

export function readSettingsFile(name: string, bytes: Uint8Array | null): SettingsFile {
  const unread = (line: number, message: string): SettingsFile => ({
    ...readSettingsFile(name, null),
    problem: { line, message },
  });
  if (bytes && bytes.length > MAX_CONFIG_BYTES) return unread(1, `The file is larger than ${MAX_CONFIG_BYTES} bytes.`);
  const text = bytes ? decodeText(bytes) : "";
  const lines = new LineCounter();
  for (const { index } of text.matchAll(/(?<=^|\n)/g)) lines.addNewLine(index);
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const excess = excessOf(text);
  if (excess) return unread(lineAt(excess.offset), excess.of === "depth" ? TOO_DEEP : TOO_MANY);
  const document = parseYaml(text);
  retype(document.contents);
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
  if (error) return unusable(1, error);
  const stray = strayValue(document);
  if (stray) return unusable(lineAt(stray.offset), `${stray.text} stands by itself. ${STRAY_FIX}`);
  if (!isValues(value)) return unusable(1, "expected object: keys with their values, such as label: sdlc");
  if (values._extends === undefined) return file;
  const base = parseReference(values._extends);
  const syntaxOfBase = "_extends: expected repo, owner/repo or repo:path/file.yml, such as .github";
  return base ? { ...file, base } : unusable(lineOf(["_extends"]), syntaxOfBase);
}

function plainValue(document: Document): { value: unknown; error?: string } {
  try {
    return { value: withoutNulls(document.toJS(), 0) ?? {} };
  } catch (error) {
    return { value: {}, error: error instanceof RangeError ? TOO_DEEP : `Invalid YAML: ${messageOf(error)}` };
  }
}

/** A key whose entries are all commented out is null in YAML; it means "not set". Aliases can nest without end. */
function withoutNulls(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new RangeError();
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, depth + 1));
  if (!isValues(value)) return value ?? undefined;
  const set = Object.entries(value).filter(([, inner]) => inner !== null);
  return Object.fromEntries(set.map(([key, inner]) => [key, withoutNulls(inner, depth + 1)]));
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

import type { Point, Tree, TreeCursor } from "web-tree-sitter";

import { type Language, languageOf } from "./languages.ts";

const MAX_CHARACTERS = 1_000_000;
const MAX_DEPTH = 500;
/** For one file, with all the edits that are tried on it. */
const MAX_MILLISECONDS = 30_000;

/** A plain copy of a node, which outlives the parser's tree. */
export interface Node {
  type: string;
  /** Its role in its parent. */
  field: string | null;
  isNamed: boolean;
  text: string;
  start: number;
  end: number;
  line: number;
  endLine: number;
  parent: Node | undefined;
  /** With punctuation and comments. */
  children: Node[];
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export interface Source {
  language: Language;
  text: string;
  root: Node;
  hasErrors: boolean;
}

/**
 * Null when there is no grammar, or the file is too large, deep or slow to read.
 * `isValid` tells whether an edit adds no syntax error, and works only until `use` returns. Slow work asks `isLate`.
 */
export async function withSource<T>(
  path: string,
  text: string,
  use: (source: Source, isValid: (edit: Edit) => boolean, isLate: () => boolean) => T,
): Promise<T | null> {
  const language = languageOf(path);
  if (!language || text.length > MAX_CHARACTERS) return null;
  const { parserFor } = await import("./grammars.ts");
  const parser = await parserFor(language.grammar);
  const deadline = performance.now() + MAX_MILLISECONDS;
  const isLate = (): boolean => performance.now() > deadline;
  const read = (code: string, old?: Tree): Tree | null => {
    // A parse that was cut short would otherwise be resumed.
    parser.reset();
    return parser.parse(code, old, { progressCallback: isLate });
  };
  const tree = read(text);
  if (!tree) return null;
  const errors = errorsIn(tree);
  const isValid = (edit: Edit): boolean => {
    if (isLate()) return false;
    const [edited, old] = [applyEdits(text, [edit]), tree.copy()];
    const [startIndex, oldEndIndex, newEndIndex] = [edit.start, edit.end, edit.start + edit.text.length];
    const [startPosition, oldEndPosition] = [pointAt(text, startIndex), pointAt(text, oldEndIndex)];
    const newEndPosition = pointAt(edited, newEndIndex);
    const span = { startIndex, oldEndIndex, newEndIndex, startPosition, oldEndPosition, newEndPosition };
    old.edit(span as Parameters<Tree["edit"]>[0]);
    const next = read(edited, old);
    const fits = !!next && errorsIn(next) <= errors;
    old.delete();
    next?.delete();
    return fits;
  };
  const cursor = tree.walk();
  try {
    const root = copyOf(cursor, text);
    return root && use({ language, text, root, hasErrors: errors > 0 }, isValid, isLate);
  } finally {
    cursor.delete();
    tree.delete();
  }
}

export function parse(path: string, text: string): Promise<Source | null> {
  return withSource(path, text, (source) => source);
}

/** The edits must not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  const sorted = edits.toSorted((a, b) => a.start - b.start);
  const parts = sorted.map((edit, index) => text.slice(sorted[index - 1]?.end ?? 0, edit.start) + edit.text);
  return parts.join("") + text.slice(sorted.at(-1)?.end ?? 0);
}

export function newlineOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

function pointAt(text: string, index: number): Point {
  const lines = text.slice(0, index).split("\n");
  return { row: lines.length - 1, column: lines.at(-1)?.length ?? 0 };
}

function errorsIn(tree: Tree): number {
  const faulty = tree.rootNode.hasError ? [tree.rootNode] : [];
  for (const node of faulty) for (const child of node.children) if (child.hasError) faulty.push(child);
  return faulty.filter((node) => node.isError || node.isMissing || !node.children.some((one) => one.hasError)).length;
}

/** Null when the tree is too deep. */
function copyOf(cursor: TreeCursor, text: string, parent?: Node, depth = 1): Node | null {
  const { nodeType: type, currentFieldName: field, nodeIsNamed: isNamed, startIndex: start, endIndex: end } = cursor;
  const place = { start, end, line: cursor.startPosition.row + 1, endLine: cursor.endPosition.row + 1 };
  const node: Node = { type, field, isNamed, text: text.slice(start, end), ...place, parent, children: [] };
  if (!cursor.gotoFirstChild()) return node;
  do {
    const inner = depth < MAX_DEPTH && copyOf(cursor, text, node, depth + 1);
    if (!inner) return null;
    node.children.push(inner);
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return node;
}

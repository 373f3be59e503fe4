import { type Document, isMap, isScalar, Lexer, Parser, parseDocument, visit } from "yaml";

/** Real settings have six levels. */
export const MAX_DEPTH = 50;
/** The search for repeated keys takes time by the square. */
export const MAX_ENTRIES = 5000;

/** Spaces that pages and word processors put in. Before `#5`, a plain one would start a comment. */
const ODD_SPACE = /[\u00a0\u2000-\u200a\u202f\u3000](?!#\S)/g;
const ODD_INDENT = /(?<=\n)[^\S\n]+/g;

/** Where the text passes a limit. Building a document recurses, which this does not. */
export function excessOf(text: string): { offset: number; of: "depth" | "entries" } | null {
  const parser = new Parser();
  let entries = 0;
  for (const lexeme of new Lexer().lex(text.replace(ODD_SPACE, " "))) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH + 2) return { offset: parser.offset, of: "depth" };
    if (/^[:,?]$/.test(lexeme) && ++entries > MAX_ENTRIES) return { offset: parser.offset, of: "entries" };
  }
  return null;
}

/** Odd spaces count as spaces in the layout, and stay as they are inside values. Offsets are those of `text`. */
export function parseYaml(text: string): Document {
  const flat = text.replace(ODD_SPACE, " ");
  const document = parse(flat);
  if (flat === text) return document;
  if (document.errors.length > 0) return parse(text);
  let mended = "";
  visit(document, {
    Scalar(key, { range, type }) {
      if (key === "key" || !range) return;
      const start = type?.startsWith("BLOCK") ? Math.max(range[0], text.indexOf("\n", range[0])) : range[0];
      const value = text.slice(start, range[1]).replace(ODD_INDENT, (indent) => indent.replace(ODD_SPACE, " "));
      mended += flat.slice(mended.length, start) + value;
    },
  });
  return parse(mended + flat.slice(mended.length));
}

/** In `{ cost_usd: 1,50 }` and `{ cost_usd:5 }`, YAML sees a key with no value, which would be dropped in silence. */
export function strayValue(document: Document): { offset: number; text: string } | null {
  let stray: { offset: number; text: string } | null = null;
  visit(document, {
    Pair(_, { key, value }, path) {
      const map = path.at(-1);
      if (!isMap(map) || !map.flow || value !== null || !isScalar(key) || !/^\d+$|^\w+:/.test(key.source ?? "")) return;
      stray ??= { offset: key.range?.[0] ?? 0, text: key.source ?? "" };
    },
  });
  return stray;
}

function parse(text: string): Document {
  return parseDocument(text, { prettyErrors: false, merge: true, logLevel: "error" });
}

// Rust keeps tests in the file that they test.
import { marksOf, partsOf } from "./nodes.ts";
import { applyEdits, type Edit, type Node, newlineOf, parse } from "./parse.ts";

const TEST_ONLY = /^#\[(cfg\((all\(([^()]*, *)?)?test\b|(\w+::)*(\w*test|test_case)\b)/;

export function isTestOnly(node: Node): boolean {
  const isItem = /(_item|^use_declaration|^macro_definition)$/.test(node.type) && node.type !== "attribute_item";
  return isItem && marksOf(node).some(({ text }) => TEST_ONLY.test(text));
}

interface Span {
  start: number;
  end: number;
  line: number;
  endLine: number;
  /** The module that holds it, as a path from the top of the file. */
  module: string;
}

async function layoutOf(path: string, text: string): Promise<{ spans: Span[]; ends: Map<string, number> } | null> {
  const source = path.endsWith(".rs") ? await parse(path, text) : null;
  if (!source) return null;
  const spans: Span[] = [];
  const ends = new Map([["", text.length]]);
  const modules = [{ module: "", body: source.root }];
  for (const { module, body } of modules) {
    for (const item of partsOf(body)) {
      const { start, line } = marksOf(item)[0] ?? item;
      const [name, inner] = item.type === "mod_item" ? partsOf(item).slice(-2) : [];
      if (isTestOnly(item)) spans.push({ start, line, end: item.end, endLine: item.endLine, module });
      else if (inner?.type === "declaration_list") {
        modules.push({ module: `${module}::${name?.text}`, body: inner });
        ends.set(`${module}::${name?.text}`, inner.end - 1);
      }
    }
  }
  return { spans, ends };
}

/** `text` with the donor's test code in place of its own. Tests of a module that `text` lacks are left out. */
export async function withInlineTestsOf(path: string, text: string, donor: string): Promise<string> {
  const [own, given] = [await layoutOf(path, text), await layoutOf(path, donor)];
  if (!own || !given) return text;
  const newline = newlineOf(text);
  const edits: Edit[] = [...own.ends].flatMap(([module, end]) => {
    const old = own.spans.filter((span) => span.module === module);
    const next = given.spans.filter((span) => span.module === module).map((span) => donor.slice(span.start, span.end));
    // Each takes the place of one of ours, so that a file is unchanged by its own tests.
    const replaced = old.map((span, index) => ({ ...span, text: next[index] ?? "" }));
    return [
      ...replaced,
      ...next.slice(old.length).map((item) => ({ start: end, end, text: newline + item + newline })),
    ];
  });
  return applyEdits(text, edits);
}

export async function inlineTestLines(path: string, text: string): Promise<Set<number>> {
  const { spans = [] } = (await layoutOf(path, text)) ?? {};
  return new Set(
    spans.flatMap(({ line, endLine }) => Array.from({ length: endLine - line + 1 }, (_, at) => line + at)),
  );
}

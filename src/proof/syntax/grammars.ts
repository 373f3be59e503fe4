import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { brotliDecompressSync } from "node:zlib";
import { Language, Parser } from "web-tree-sitter";

export const RUNTIME = "runtime";

/** Where a grammar, or the runtime that they share, is installed. */
export function installedWasm(name: string): string {
  const grammar = `@vscode/tree-sitter-wasm/wasm/tree-sitter-${name}.wasm`;
  return createRequire(import.meta.url).resolve(name === RUNTIME ? "web-tree-sitter/web-tree-sitter.wasm" : grammar);
}

/** A bundle has no node_modules, so the build puts these beside its entry, compressed. */
async function readWasm(name: string): Promise<Uint8Array> {
  if (import.meta.url.endsWith(".ts")) return readFile(installedWasm(name));
  const shipped = import.meta.url.replace(/(chunks\/)?[^/]+$/, `grammars/${name}.wasm.br`);
  return brotliDecompressSync(await readFile(new URL(shipped)));
}

let lastLoad: Promise<unknown> | undefined;
const parsers = new Map<string, Promise<Parser>>();

export function parserFor(grammar: string): Promise<Parser> {
  lastLoad ??= readWasm(RUNTIME).then((wasmBinary) => Parser.init({ wasmBinary }));
  const load = async (): Promise<Parser> => new Parser().setLanguage(await Language.load(await readWasm(grammar)));
  // Grammars are linked into one shared table of symbols, so they load one at a time.
  const parser = parsers.get(grammar) ?? lastLoad.then(load);
  if (!parsers.has(grammar)) lastLoad = parser;
  parsers.set(grammar, parser);
  return parser;
}

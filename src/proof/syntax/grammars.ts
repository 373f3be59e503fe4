import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { brotliDecompressSync } from "node:zlib";
import type { Language, Parser } from "web-tree-sitter";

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

async function loadRuntime(): Promise<{ Parser: typeof Parser; Language: typeof Language }> {
  const library = await import("web-tree-sitter");
  await library.Parser.init({ wasmBinary: await readWasm(RUNTIME) });
  return library;
}

let runtime: ReturnType<typeof loadRuntime> | undefined;
let lastLoad: Promise<unknown> = Promise.resolve();
const parsers = new Map<string, Promise<Parser>>();

export function parserFor(grammar: string): Promise<Parser> {
  const load = async (): Promise<Parser> => {
    runtime ??= loadRuntime();
    const { Parser, Language } = await runtime;
    return new Parser().setLanguage(await Language.load(await readWasm(grammar)));
  };
  // Grammars are linked into one shared table of symbols, so they load one at a time.
  const parser = parsers.get(grammar) ?? lastLoad.then(load, load);
  parsers.set(grammar, parser);
  lastLoad = parser;
  return parser;
}

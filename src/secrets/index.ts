import { scan } from "./scan.ts";

export interface NewSecret {
  path: string;
  line: number;
  /** In words, as "GitHub token". */
  kind: string;
}

/** The secrets that each file did not already hold. `before` is called only for a file that holds one now. */
export async function findNewSecrets(
  files: readonly { path: string; content: Uint8Array }[],
  before: (path: string) => Promise<string | null>,
): Promise<NewSecret[]> {
  const found: NewSecret[] = [];
  for (const { path, content } of files) {
    const text = decode(content);
    const hits = await scan(text);
    if (hits.length === 0) continue;
    const held = new Set((await scan((await before(path)) ?? "")).map((hit) => hit.identity));
    for (const { identity, start, kind } of hits) {
      if (!held.has(identity)) found.push({ path, line: text.slice(0, start).split("\n").length, kind });
      held.add(identity);
    }
  }
  return found;
}

/** Never lengthens the text, so limits that held before still hold. */
export async function maskSecrets(text: string): Promise<string> {
  let masked = "";
  let from = 0;
  for (const { start, end } of await scan(text)) {
    masked += `${text.slice(from, start)}***`;
    from = end;
  }
  return masked + text.slice(from);
}

function decode(content: Uint8Array): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  // PowerShell writes UTF-16.
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8");
}

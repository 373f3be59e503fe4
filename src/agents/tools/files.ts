import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { z } from "zod";
import { refusalOf, type Scope } from "../../core/ownership.ts";
import type { Checkout } from "../../workspace/checkout/checkout.ts";
import { type Location, locate } from "./locate.ts";
import { decode, encode, PLAIN, replaceOnce, type TextFile, withLineEndingsOf } from "./text-file.ts";
import type { Tool } from "./tool.ts";
import { defineTool, Refusal } from "./tool.ts";

const MAX_FILE_BYTES = 10_000_000;
const MAX_READ_LENGTH = 16_000;
const MAX_LINE_LENGTH = 2000;

const path = z.string().min(1);

export function readTool(checkout: Checkout): Tool {
  return defineTool(checkout, {
    name: "read",
    description: "Read a text file, with line numbers. from and to pick a range of lines.",
    input: z.object({ path, from: z.number().nullish(), to: z.number().nullish() }),
    async run({ path, from, to }) {
      const { text } = await load(locate(checkout.dir, path));
      return text === "" ? "[empty file]" : numberLines(text, Math.max(1, Math.floor(from ?? 1)), to);
    },
  });
}

export function writeTools(checkout: Checkout, scope: Scope | undefined): Tool[] {
  function locateWritable(requested: string): Location {
    const location = locate(checkout.dir, requested);
    const refusal = scope && refusalOf(location.path, scope);
    if (refusal) throw new Refusal(`${location.path} ${refusal}, so you cannot change it.`);
    return location;
  }

  /** Writes in place, which keeps the file's mode. */
  async function save({ path, absolute }: Location, bytes: Buffer): Promise<void> {
    await mkdir(dirname(absolute), { recursive: true });
    await writeFile(absolute, bytes);
    checkout.intend(path);
  }

  const write = defineTool(checkout, {
    name: "write",
    description: "Create a file or replace its whole content.",
    input: z.object({ path, content: z.string() }),
    async run({ path, content }) {
      const location = locateWritable(path);
      const isReadable = location.stats && location.stats.size <= MAX_FILE_BYTES;
      const old = isReadable ? decode(await readFile(location.absolute)) : null;
      await save(location, encode(withLineEndingsOf(old?.text ?? "", content), old ?? PLAIN));
      return `Wrote ${location.path}.`;
    },
  });
  const edit = defineTool(checkout, {
    name: "edit",
    description: "Replace old, which must occur exactly once in the file, with new.",
    input: z.object({ path, old: z.string().min(1), new: z.string() }),
    async run(input) {
      const location = locateWritable(input.path);
      const file = await load(location);
      await save(location, encode(replaceOnce(file.text, input.old, input.new), file));
      return `Edited ${location.path}.`;
    },
  });
  return [write, edit];
}

async function load({ path, absolute, stats }: Location): Promise<TextFile> {
  if (!stats) throw new Refusal(`${path} does not exist.`);
  if (stats.size > MAX_FILE_BYTES)
    throw new Refusal(`${path} has ${stats.size} bytes, too many for this tool. Use bash.`);
  const file = decode(await readFile(absolute));
  if (!file) throw new Refusal(`${path} is a binary file of ${stats.size} bytes.`);
  return file;
}

function numberLines(text: string, from: number, to: number | null | undefined): string {
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/);
  const last = to && to > 0 ? Math.min(to, lines.length) : lines.length;
  if (from > last) throw new Refusal(`That range is empty; the file has ${lines.length} lines.`);
  let shown = "";
  for (const [index, line] of lines.slice(from - 1, last).entries()) {
    const cut = line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)} [line cut]` : line;
    if (shown.length + cut.length > MAX_READ_LENGTH) {
      shown += `[cut; the file has ${lines.length} lines, continue with from: ${from + index}]`;
      break;
    }
    shown += `${from + index}\t${cut}\n`;
  }
  // The round trip mends half a surrogate pair, which providers reject.
  return Buffer.from(shown).toString();
}

import { stripVTControlCharacters } from "node:util";

const NOTICE_BYTES = 60;

/** Keeps the start and the end of a stream in fixed memory. The end gets more room: summaries are there. */
export class BoundedOutput {
  readonly #headBytes: number;
  readonly #tailBytes: number;
  readonly #head: Buffer[] = [];
  #tail: Buffer[] = [];
  #tailLength = 0;
  #total = 0;

  /** `text` never has more than `maxLength` characters. */
  constructor(maxLength: number) {
    this.#headBytes = Math.floor(maxLength / 4);
    this.#tailBytes = maxLength - this.#headBytes - NOTICE_BYTES;
  }

  add(chunk: Buffer): void {
    const room = Math.max(this.#headBytes - this.#total, 0);
    this.#total += chunk.length;
    if (room > 0) this.#head.push(chunk.subarray(0, room));
    if (chunk.length <= room) return;
    this.#tail.push(chunk.subarray(room));
    this.#tailLength += chunk.length - room;
    // Trimming copies the whole tail, so it waits until as much again has come.
    if (this.#tailLength > 2 * this.#tailBytes) this.#trimTail();
  }

  text(): string {
    const [head, tail] = [Buffer.concat(this.#head), this.#trimTail()];
    const cut = this.#total - head.length - tail.length;
    if (cut === 0) return printable(Buffer.concat([head, tail]));
    return `${printable(head)}\n[… ${cut} bytes cut …]\n${printable(tail)}`;
  }

  #trimTail(): Buffer {
    const tail = Buffer.concat(this.#tail).subarray(-this.#tailBytes);
    this.#tail = [tail];
    this.#tailLength = tail.length;
    return tail;
  }
}

function printable(bytes: Buffer): string {
  return stripVTControlCharacters(bytes.toString())
    .replace(/\r\n?/g, "\n")
    .replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

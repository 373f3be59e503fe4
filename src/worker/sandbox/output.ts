import { stripVTControlCharacters } from "node:util";

const NOTICE_BYTES = 60;

/** Keeps the start and the end of a stream in fixed memory. The end gets more room: summaries are there. */
export class BoundedOutput {
  readonly #headBytes: number;
  readonly #tailBytes: number;
  #head: Buffer = Buffer.alloc(0);
  #tail: Buffer = Buffer.alloc(0);
  #total = 0;

  /** `text` never has more than `maxLength` characters. */
  constructor(maxLength: number) {
    this.#headBytes = Math.floor(maxLength / 4);
    this.#tailBytes = maxLength - this.#headBytes - NOTICE_BYTES;
  }

  add(chunk: Buffer): void {
    this.#total += chunk.length;
    const room = this.#headBytes - this.#head.length;
    if (room > 0) this.#head = Buffer.concat([this.#head, chunk.subarray(0, room)]);
    this.#tail = Buffer.concat([this.#tail, chunk.subarray(room).subarray(-this.#tailBytes)]).subarray(
      -this.#tailBytes,
    );
  }

  text(): string {
    const cut = this.#total - this.#head.length - this.#tail.length;
    if (cut === 0) return printable(Buffer.concat([this.#head, this.#tail]));
    return `${printable(this.#head)}\n[… ${cut} bytes cut …]\n${printable(this.#tail)}`;
  }
}

function printable(bytes: Buffer): string {
  return stripVTControlCharacters(bytes.toString())
    .replace(/\r\n?/g, "\n")
    .replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

import { createInterface } from "node:readline/promises";
import { forTerminal, type TerminalStyle } from "../render/terminal.ts";
import { printable } from "../render/text.ts";

/** Lines that stay, and on a terminal a few below them that are redrawn. Piped, only the lines that stay. */
export class Screen {
  readonly style: TerminalStyle;
  readonly isTerminal: boolean;
  readonly canAsk: boolean;
  readonly #out: NodeJS.WriteStream;
  #live: string[] = [];

  /** With `--json`, standard output is kept for the result. */
  constructor(env: NodeJS.ProcessEnv, { json }: { json?: boolean | undefined }) {
    this.#out = json ? process.stderr : process.stdout;
    this.isTerminal = this.#out.isTTY === true && env.TERM !== "dumb";
    this.canAsk = this.#out.isTTY === true && process.stdin.isTTY === true;
    this.style = { colour: this.isTerminal && !env.NO_COLOR };
  }

  markdown(markdown: string): void {
    this.#print(`${forTerminal(markdown, this.style)}\n`);
  }

  line(text: string): void {
    this.#print(printable(text));
  }

  live(lines: readonly string[]): void {
    if (!this.isTerminal) return;
    // A line that wraps could not be erased. Wide characters count as two.
    const width = (this.#out.columns || 80) - 1;
    const fit = (text: string): string => {
      let used = 0;
      return [...printable(text).replace(/[\n\t]/g, " ")]
        .filter((character) => {
          used += (character.codePointAt(0) ?? 0) > 0x2e7f ? 2 : 1;
          return used <= width;
        })
        .join("");
    };
    const next = lines.slice(0, (this.#out.rows || 24) - 2).map(fit);
    if (next.join("\n") !== this.#live.join("\n")) this.#redraw("", next);
  }

  /** Null on Ctrl-C or Ctrl-D. */
  async ask(question: string): Promise<string | null> {
    this.live([]);
    const reader = createInterface({ input: process.stdin, output: this.#out });
    try {
      return (await reader.question(question)).trim();
    } catch {
      return null;
    } finally {
      reader.close();
    }
  }

  #print(text: string): void {
    this.#redraw(`${text}\n`, this.#live);
  }

  #redraw(lasting: string, live: string[]): void {
    const erase = this.#live.length > 0 ? `\u001b[${this.#live.length}A\u001b[0J` : "";
    this.#out.write(erase + lasting + live.map((line) => `${line}\n`).join(""));
    this.#live = live;
  }
}

export function isYes(answer: string | null): boolean {
  return /^y(es)?$/i.test(answer ?? "");
}

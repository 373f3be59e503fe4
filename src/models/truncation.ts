import type { Reply, Tokens } from "./wire.ts";

/** Text runs to between three and five characters a token. */
const IMPOSSIBLE_DENSITY = 8;
/** A count that stops growing means dropped text, once the text is this much denser than it has been at its thinnest. */
const DRIFT = 1.1;
/** Servers also leave old thinking out, which makes a count fall. It then takes this density to be sure. */
const UNLIKELY_DENSITY = 5.5;
/** More output than this, beyond a token for each character that shows, is thinking. */
const FRAMING_TOKENS = 100;
const SMALLEST_COUNT = 1000;

/**
 * Notices a server that drops part of a request and says nothing, as Ollama does. All that shows is a count of input
 * tokens that is too low for the text that was sent.
 */
export class TruncationWatch {
  #characters = 0;
  #firstCount: number | null = null;
  /** Not the first, since a conversation may turn to text that takes more tokens, such as Chinese. */
  #lowestDensity = Number.POSITIVE_INFINITY;
  #hasThought = false;
  #lastCount = 0;
  #highestCount = 0;

  /** Takes the text that every server must read, and so no thinking. */
  add(text: string): void {
    // A run of spaces or dashes can be one token, however long.
    this.#characters += text.replace(/(.)\1{3,}/gs, "$1").length;
  }

  addReply({ text, calls, tokens }: Reply): void {
    const shown = text + JSON.stringify(calls.map(({ input }) => input));
    this.#hasThought ||= (tokens?.output ?? 0) > shown.length + FRAMING_TOKENS;
    this.add(shown);
  }

  /** Null if the request was read whole. Otherwise, the most tokens that the server has been seen to read. */
  check({ input: count, cacheRead }: Tokens): number | null {
    const density = this.#characters / count;
    this.#firstCount ??= count;
    this.#lowestDensity = Math.min(this.#lowestDensity, density);
    const hasStoppedGrowing = count <= this.#lastCount;
    this.#lastCount = count;
    this.#highestCount = Math.max(this.#highestCount, count);
    // A count that leaves the cache out says nothing. Nor does one that never moves, unless it is a window's size.
    const isPinned = (count + 1) % 1024 <= 1;
    if (count < SMALLEST_COUNT || cacheRead >= count || (count === this.#firstCount && !isPinned)) return null;
    const suspect = Math.max(this.#lowestDensity * DRIFT, this.#hasThought ? UNLIKELY_DENSITY : 0);
    const isTooLow = density > IMPOSSIBLE_DENSITY || (hasStoppedGrowing && density > suspect);
    return isTooLow ? this.#highestCount : null;
  }
}

import { button, h } from "./dom.ts";

const STEP_MS = 700;

/** Which step is shown. It follows the newest until someone goes back. */
export class Player {
  readonly element: HTMLElement;
  readonly #onShow: (index: number) => void;
  readonly #slider = h("input", { type: "range", min: "1", "aria-label": "Step" });
  readonly #position = h("span", "number position");
  readonly #play = button("Replay", () => (this.#timer ? this.go(this.#index) : this.#start()), { class: "primary" });
  readonly #latest = button("Latest", () => this.go(this.#length - 1));
  #length = 0;
  #index = -1;
  #timer: number | undefined;

  constructor(signal: AbortSignal, onShow: (index: number) => void) {
    this.#onShow = onShow;
    const by = (label: string, sign: string, steps: number): HTMLElement =>
      button(sign, () => this.go(this.#index + steps), { "aria-label": label, class: "square" });
    const buttons = [this.#play, by("Previous step", "‹", -1), by("Next step", "›", 1), this.#latest];
    this.element = h("div", "player", buttons, this.#slider, this.#position);
    this.#slider.addEventListener("input", () => this.go(this.#slider.valueAsNumber - 1));
    signal.addEventListener("abort", () => this.#pause());
  }

  setLength(length: number): void {
    const following = this.#index >= this.#length - 1;
    this.#length = length;
    this.#show(following ? length - 1 : this.#index);
  }

  go(index: number): void {
    this.#pause();
    this.#show(index);
  }

  #start(): void {
    this.#timer = setInterval(() => this.#show(this.#index + 1), STEP_MS);
    this.#show(this.#index === this.#length - 1 ? 0 : this.#index + 1);
  }

  #pause(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #show(index: number): void {
    this.#index = Math.max(0, Math.min(index, this.#length - 1));
    const atEnd = this.#index === this.#length - 1;
    if (atEnd) this.#pause();
    this.#slider.max = String(this.#length);
    this.#slider.value = String(this.#index + 1);
    this.#position.textContent = `Step ${this.#index + 1} of ${this.#length}`;
    this.#play.textContent = this.#timer ? "Pause" : atEnd ? "Replay" : "Play";
    // Not `disabled`, which would drop the keyboard's focus.
    this.#latest.setAttribute("aria-disabled", String(atEnd));
    this.#onShow(this.#index);
  }
}

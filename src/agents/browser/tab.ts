import { stripVTControlCharacters } from "node:util";
import type { Browser, Page } from "playwright-core";
import { type BrowserSettings, MAX_SCREEN_SIDE, sizeOf } from "../../core/config/browser.ts";
import { messageOf } from "../../core/error-message.ts";
import { cut, oneLine } from "../text.ts";
import { addressOf } from "./script.ts";

const MAX_EVENTS = 100;
const MAX_TREE = 6000;
/** For requests that a page makes once it has loaded. Some pages never go quiet. */
const SETTLE_MS = 2000;

export function reasonOf(error: unknown): string {
  return oneLine(stripVTControlCharacters(messageOf(error)).replace(/^\w+\.\w+: /, ""), 400);
}

/** One page of the app, with what it has logged. Everything that comes out of it is untrusted, and bounded. */
export class Tab {
  readonly page: Page;
  readonly #home: URL;
  readonly #timeoutMs: number;
  #events: { text: string; isProblem: boolean }[] = [];

  static async open(browser: Browser, settings: BrowserSettings): Promise<Tab> {
    const context = await browser.newContext({
      viewport: sizeOf(settings.viewports[0] ?? ""),
      acceptDownloads: false,
      reducedMotion: "reduce",
    });
    return new Tab(await context.newPage(), settings);
  }

  private constructor(page: Page, settings: BrowserSettings) {
    this.page = page;
    this.#home = addressOf(settings);
    this.#timeoutMs = settings.action_seconds * 1000;
    page.setDefaultTimeout(this.#timeoutMs);
    page.on("console", (message) => {
      // Failed requests are noted below, with their address.
      if (message.text().startsWith("Failed to load resource:")) return;
      this.#note(`console.${message.type()}: ${message.text()}`, message.type() === "error");
    });
    page.on("pageerror", (error) => this.#note(`uncaught: ${error.stack || error.message}`, true));
    page.on("crash", () => this.#note("the page crashed", true));
    page.on("requestfailed", (request) => {
      const why = request.failure()?.errorText;
      if (why !== "net::ERR_ABORTED") this.#note(`${request.method()} ${request.url()} failed: ${why}`, true);
    });
    page.on("response", (response) => {
      const [url, status] = [response.url(), response.status()];
      if (status >= 400 && !url.endsWith("/favicon.ico")) {
        this.#note(`${response.request().method()} ${url} answered ${status}`, true);
      }
    });
    page.on("dialog", (dialog) => {
      this.#note(`${dialog.type()} dialog, accepted: ${dialog.message()}`, false);
      dialog.accept().catch(() => {});
    });
    page.on("popup", (popup) => {
      this.#note(`a new window, closed: ${popup.url()}`, false);
      popup.close().catch(() => {});
    });
  }

  /** Since the last `visit`. */
  get events(): string[] {
    return this.#events.map(({ text }) => text);
  }

  /** Console errors and failed requests since the last `visit`. */
  get problems(): string[] {
    return [...new Set(this.#events.filter(({ isProblem }) => isProblem).map(({ text }) => text))];
  }

  isInApp(url: string): boolean {
    return URL.canParse(url, this.#home.href) && new URL(url, this.#home).origin === this.#home.origin;
  }

  /** Loads a page afresh, and resolves to its status. */
  async visit(path: string): Promise<number> {
    if (!this.isInApp(path)) throw new Error(`Only pages of the app at ${this.#home.origin} can be opened.`);
    const url = new URL(path, this.#home);
    // A change of fragment alone would load nothing.
    if (url.href.includes("#")) await this.page.goto("about:blank");
    this.#events = [];
    const response = await this.page.goto(url.href);
    await this.page.waitForLoadState("networkidle", { timeout: SETTLE_MS }).catch(() => {});
    return response?.status() ?? 200;
  }

  /** As wide as the viewport, and as much of the page's height as a model can take. */
  screenshot(): Promise<Buffer> {
    const clip = { x: 0, y: 0, width: this.page.viewportSize()?.width ?? MAX_SCREEN_SIDE, height: MAX_SCREEN_SIDE };
    return this.page.screenshot({ fullPage: true, clip, animations: "disabled" });
  }

  async tree(): Promise<string> {
    return cut(await this.page.locator(":root").ariaSnapshot(), MAX_TREE) || "(an empty page)";
  }

  /** For what Playwright would wait on for ever, such as a script that never returns. */
  async inTime<T>(work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(reject, this.#timeoutMs, new Error("The page did not answer in time."));
    });
    return Promise.race([work, late]).finally(() => clearTimeout(timer));
  }

  #note(text: string, isProblem: boolean): void {
    this.#events.push({ text: oneLine(text, 300), isProblem });
    // Chatter makes way for errors.
    if (this.#events.length > MAX_EVENTS) {
      this.#events.splice(
        this.#events.findIndex((event) => !event.isProblem),
        1,
      );
    }
  }
}

import { z } from "zod";
import { BROWSER_LIMITS, type BrowserTest, browserTestSchema } from "../../core/jobs/reports.ts";
import { bullets, cut, fence, oneLine } from "../text.ts";
import type { Tool, ToolResult } from "../tools/tool.ts";
import { ACTIONS } from "./actions.ts";
import { reasonOf, type Tab } from "./tab.ts";

const MAX_STEP_SCREENSHOTS = 8;
const MAX_ANSWER = 8000;

const stepSchema = z.object({
  action: z.enum([...(Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]), "screenshot"]),
  target: z.string().max(5000).optional().describe("A Playwright selector; for navigate, a path"),
  value: z.coerce.string().max(10_000).optional(),
});
type Step = z.infer<typeof stepSchema>;

const reportSchema = z.object({
  name: browserTestSchema.shape.name,
  passed: z.boolean(),
  criterion: z.string().optional().describe("Its id, if the test is of one"),
  detail: browserTestSchema.shape.detail.describe("What you expected and what you saw"),
});

type Keep = (file: string, caption: string, png: Buffer) => void;

/** A reviewer's hands. It names its tests and their outcome; the steps are recorded here, as they are taken. */
export class Driver {
  readonly #tab: Tab;
  readonly #criteria: readonly string[];
  readonly #keep: Keep;
  readonly #tests = new Map<string, BrowserTest>();
  #steps: string[] = [];
  #screenshots = 0;

  constructor(tab: Tab, criteria: readonly string[], keep: Keep) {
    this.#tab = tab;
    this.#criteria = criteria;
    this.#keep = keep;
  }

  get tests(): BrowserTest[] {
    return [...this.#tests.values()];
  }

  get tools(): Tool[] {
    const browser: Tool<Step> = {
      name: "browser",
      description: "Takes one step in the running app.",
      input: stepSchema,
      run: (step) => this.#take(step),
    };
    const report: Tool<z.infer<typeof reportSchema>> = {
      name: "report_test",
      description: "Reports the browser steps since your last report as one test.",
      input: reportSchema,
      run: async (test) => this.#report(test),
    };
    return [browser, report];
  }

  async #take(step: Step): Promise<ToolResult> {
    const { action, target, value } = step;
    const known = action === "navigate" ? [] : this.#tab.problems;
    const what = oneLine([action, target, value].filter(Boolean).join(" "), BROWSER_LIMITS.stepLength - 60);
    const record = (outcome: string): void =>
      void this.#steps.push(oneLine(outcome ? `${what} → ${outcome}` : what, BROWSER_LIMITS.stepLength));
    try {
      if (action === "screenshot") return await this.#screenshot(record);
      const read = await ACTIONS[action](this.#tab, step);
      await this.#stayInApp();
      const text = typeof read === "string" && read ? read : (JSON.stringify(read) ?? "");
      record(action === "info" ? "" : text);
      const news = action === "console" ? [] : this.#tab.problems.filter((problem) => !known.includes(problem));
      const answer = [text, news.length > 0 && `New errors:\n${bullets(news)}`].filter(Boolean).join("\n\n");
      return { text: fence(cut(answer, MAX_ANSWER)) || "Done.", isError: false };
    } catch (error) {
      record(`failed: ${reasonOf(error)}`);
      return { text: fence(reasonOf(error)), isError: true };
    }
  }

  /** A link or a script can lead anywhere. */
  async #stayInApp(): Promise<void> {
    const url = this.#tab.page.url();
    if (this.#tab.isInApp(url)) return;
    await this.#tab.page.goBack();
    throw new Error(`That left the app, for ${url}, so the browser went back.`);
  }

  async #screenshot(record: (outcome: string) => void): Promise<ToolResult> {
    if (this.#screenshots >= MAX_STEP_SCREENSHOTS) throw new Error("No more screenshots can be taken. Use info.");
    const [png, text] = [await this.#tab.screenshot(), await this.#tab.tree()];
    const file = `step-${++this.#screenshots}.png`;
    this.#keep(file, `After: ${this.#steps.at(-1) ?? "opening the app"}`, png);
    record(file);
    return { text: `Taken as ${file}.`, isError: false, picture: { caption: file, png, text } };
  }

  #report({ name, passed, criterion, detail }: z.infer<typeof reportSchema>): ToolResult {
    const refuse = (text: string): ToolResult => ({ text, isError: true });
    if (criterion && !this.#criteria.includes(criterion)) return refuse(`The spec has no criterion ${criterion}.`);
    if (this.#steps.length === 0) return refuse("You have taken no step since your last report. Test it first.");
    if (!this.#tests.has(name) && this.#tests.size >= BROWSER_LIMITS.tests) return refuse("That is enough tests.");
    const steps = this.#steps.splice(0);
    const excess = steps.length - BROWSER_LIMITS.steps;
    if (excess > 0) steps.splice(0, excess + 1, `(${excess + 1} earlier steps)`);
    this.#tests.set(name, { name, passed, criterion: criterion || null, detail, steps });
    return { text: `Recorded as ${passed ? "passed" : "failed, and as a finding"}.`, isError: false };
  }
}

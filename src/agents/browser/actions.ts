import { z } from "zod";
import { MAX_SCREEN_SIDE } from "../../core/config/browser.ts";
import type { Tab } from "./tab.ts";

const MAX_PAUSE_MS = 5000;

export interface Arguments {
  target?: string | undefined;
  value?: string | undefined;
}

function required(argument: string | undefined, name: keyof Arguments): string {
  if (argument === undefined) throw new Error(`This action needs a ${name}.`);
  return argument;
}

const element = ({ page }: Tab, target: string | undefined) => page.locator(required(target, "target"));
const side = z.coerce.number().int().min(200).max(MAX_SCREEN_SIDE);

/** Each resolves to what it read, or to nothing. */
export const ACTIONS = {
  navigate: async (tab, { target }) => `status ${await tab.visit(required(target, "target"))}`,
  info: async (tab) => `${tab.page.url()}\nTitle: ${await tab.inTime(tab.page.title())}\n${await tab.tree()}`,
  click: (tab, { target }) => element(tab, target).click(),
  type: (tab, { target, value }) => element(tab, target).fill(required(value, "value")),
  press: (tab, { target, value }) => element(tab, target).press(required(value, "value")),
  select: (tab, { target, value }) => element(tab, target).selectOption(required(value, "value")),
  hover: (tab, { target }) => element(tab, target).hover(),
  text: (tab, { target }) => element(tab, target).innerText(),
  value: (tab, { target }) => element(tab, target).inputValue(),
  attribute: (tab, { target, value }) => element(tab, target).getAttribute(required(value, "value")),
  visible: (tab, { target }) => tab.inTime(element(tab, target).isVisible()),
  count: (tab, { target }) => tab.inTime(element(tab, target).count()),
  console: async (tab) => tab.events.join("\n") || "Nothing was logged.",
  evaluate: (tab, { value }) => tab.inTime(tab.page.evaluate(required(value, "value"))),
  wait: (tab, { target, value }) =>
    target
      ? element(tab, target)
          .first()
          .waitFor({ state: value === "hidden" ? "hidden" : "visible" })
      : tab.page.waitForTimeout(Math.min(Number(value) || 500, MAX_PAUSE_MS)),
  async resize(tab, { value }) {
    const size = z.tuple([side, side]).safeParse(required(value, "value").split("x")).data;
    if (!size) throw new Error(`Give a size such as 375x667, each side from 200 to ${MAX_SCREEN_SIDE}.`);
    await tab.inTime(tab.page.setViewportSize({ width: size[0], height: size[1] }));
  },
} satisfies Record<string, (tab: Tab, input: Arguments) => Promise<unknown>>;

import { printable } from "../../render/text.ts";
import type { Rich, Tone } from "../api.ts";

export type Child = Node | string | null | undefined | false | Child[];
type Attributes = Record<string, string>;

/** The only way that the page makes an element. A string is always a text node. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  classOrAttributes: string | Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  const attributes = typeof classOrAttributes === "string" ? { class: classOrAttributes } : classOrAttributes;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  fill(element, children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  const flat = (child: Child): (Node | string)[] => (Array.isArray(child) ? child.flatMap(flat) : child ? [child] : []);
  element.replaceChildren(...flat(children));
}

/** The content security policy forbids style attributes, but not this. */
export function sized<T extends HTMLElement>(element: T, variables: Record<string, number>): T {
  for (const [name, value] of Object.entries(variables)) element.style.setProperty(`--${name}`, String(value));
  return element;
}

/** Redraws only when its data has changed, so that a new step leaves focus, scrolling and selections alone. */
export function region<T>(element: HTMLElement, draw: (data: T) => Child): (data: T) => void {
  let drawn: string | undefined;
  return (data) => {
    const key = JSON.stringify(data);
    if (key === drawn) return;
    drawn = key;
    const focused = element.contains(document.activeElement) && document.activeElement?.getAttribute("data-key");
    fill(element, draw(data));
    if (focused)
      element.querySelector<HTMLElement>(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  };
}

export function button(label: Child, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

export function card(title: string, ...content: Child[]): HTMLElement {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), content);
}

export function badge(text: string, tone: Tone): HTMLElement {
  return h("span", `badge ${tone}`, text);
}

/** A line of small facts, without those that are missing. */
export function facts(...items: Child[]): HTMLElement {
  return h(
    "p",
    "facts",
    items.map((item) => item && h("span", {}, item)),
  );
}

export function meter(value: number): HTMLElement {
  return sized(h("div", "meter"), { value });
}

export function empty(text: string): HTMLElement {
  return h("p", "empty", text);
}

export function notice(title: string, ...content: Child[]): HTMLElement {
  return h("div", "notice", h("h1", {}, title), content);
}

export function loading(): HTMLElement {
  return h("div", { class: "notice", role: "status" }, h("span", "spinner"), h("p", {}, "Loading…"));
}

export function formatted(line: Rich): Child {
  return line.map(({ text, as, href }) => {
    const content = as ? h(as, {}, text) : text;
    return href ? h("a", { href, rel: "noreferrer" }, content) : content;
  });
}

/** Text that people and models wrote. Only its backticks mean anything. */
export function prose(text: string): Child {
  return printable(text)
    .split(/`([^`\n]+)`/)
    .map((part, index) => (index % 2 === 1 ? h("code", {}, part) : part));
}

export function when(at: number): HTMLElement {
  const date = new Date(at);
  const text = date.toLocaleString(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
  return h("time", { title: date.toLocaleString() }, text);
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return seconds < 1 ? "<1 s" : `${seconds} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

import type { Step, Tone } from "../api.ts";
import { button, type Child, duration, h } from "./dom.ts";

/** Consecutive steps in one stage. `ms` is null for the last, which has not ended. */
interface Stretch {
  label: string;
  tone: Tone;
  first: number;
  ms: number | null;
  place: "past" | "now" | "ahead";
}

export function stretchesOf(steps: Step[], shown: number): Stretch[] {
  const starts = steps.flatMap(({ row }, first) =>
    row.label === steps[first - 1]?.row.label ? [] : { ...row, first },
  );
  return starts.map(({ label, tone, first, at }, index) => {
    const next = starts[index + 1];
    const place = first > shown ? "ahead" : next && next.first <= shown ? "past" : "now";
    return { label, tone, first, ms: next ? next.at - at : null, place };
  });
}

export function timeline(stretches: Stretch[], go: (index: number) => void): Child {
  return stretches.map(({ label, tone, first, ms, place }) => {
    const content = [h("span", "name", label), h("span", "note", ms === null ? "latest" : duration(ms))];
    const attributes = { "data-key": String(first), ...(place === "now" && { "aria-current": "step" }) };
    return h(
      "li",
      `${place} ${tone}`,
      button(content, () => go(first), attributes),
    );
  });
}

/** Newest first. */
export function log(steps: { at: number; events: string[] }[]): Child {
  const items = steps
    .filter(({ events }) => events.length > 0)
    .map(({ at, events }) => {
      const time = new Date(at).toLocaleTimeString(undefined, { hourCycle: "h23" });
      const lines = events.toReversed().map((event) => h("p", {}, event));
      return h("li", {}, h("time", { title: new Date(at).toLocaleString() }, time), h("div", {}, lines));
    });
  return items.reverse();
}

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
  // The stages come round again for each variant, so each variant is one stretch.
  const labels = steps.map(({ row, variants }) =>
    variants?.building && row.tone === "busy" ? `variant ${variants.building}` : row.label,
  );
  const starts = steps.flatMap(({ row }, first) =>
    labels[first] === labels[first - 1] ? [] : { ...row, label: labels[first] ?? "", first },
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
  // An epic takes a step whenever a phase has spent more, though the phase may stand as it did.
  const lastOfPhase = new Map<string, string>();
  const isNews = (event: string): boolean => {
    const [phase] = /^Phase \S+/.exec(event) ?? [];
    if (!phase) return true;
    const last = lastOfPhase.get(phase);
    lastOfPhase.set(phase, event);
    return event !== last;
  };
  const items = steps
    .map(({ at, events }) => ({ at, events: events.filter(isNews) }))
    .filter(({ events }) => events.length > 0)
    .map(({ at, events }) => {
      const time = new Date(at).toLocaleTimeString(undefined, { hourCycle: "h23" });
      const lines = events.toReversed().map((event) => h("p", {}, event));
      return h("li", {}, h("time", { title: new Date(at).toLocaleString() }, time), h("div", {}, lines));
    });
  return items.reverse();
}

import type { EpicView, PhaseView } from "../api.ts";
import { type Child, formatted, h, meter, prose } from "./dom.ts";
import { graph } from "./graph.ts";
import { linkTo } from "./rows.ts";

/** In pixels: a phase's status may take two lines. */
const BOX_HEIGHT = 116;

export function phases(repo: string, { phases, spending, used }: EpicView): Child {
  const names = new Map(phases.map(({ id, name }) => [id, name]));
  function box({ id, name, title, needs, status, tone, cost, pipeline }: PhaseView): HTMLElement {
    const words = status.map(({ text }) => text).join("");
    const before = needs.flatMap((need) => names.get(need) ?? []).join(", ");
    const link = pipeline && h("a", { href: linkTo(repo, pipeline), "data-key": id }, prose(title));
    return h(
      "li",
      { class: tone, title: `${title}\n${words}` },
      h("div", "spread", h("strong", {}, name), h("span", "note number", cost)),
      h("p", "name", link || prose(title)),
      h("p", "standing", formatted(status)),
      before && !words.startsWith("after") && h("p", "note order", `after ${before}`),
    );
  }
  return [
    h("div", "scrolls", graph(phases, box, BOX_HEIGHT)),
    h("div", "spread limit", h("span", {}, "Spent in all"), h("strong", "number", spending)),
    meter(used),
  ];
}

import type { VariantsView } from "../api.ts";
import { badge, type Child, formatted, h, prose, sized } from "./dom.ts";

/** A column for each variant, whose rows line up with its neighbours'. On a phone they stand one below another. */
export function sideBySide({ aspects, each }: VariantsView, pictures: (jobs: string[]) => Child): Child {
  const hasPictures = each.some(({ screenshotJobs }) => screenshotJobs.length > 0);
  const columns = each.map(({ direction, status, tone, cells, screenshotJobs }, at) => {
    const name = `Variant ${at + 1}`;
    const facts = cells.map((cell, row) =>
      h(
        "dl",
        {},
        h("dt", "note", aspects[row]),
        h("dd", cell.tone ? `marked ${cell.tone}` : {}, cell.text.length > 0 ? formatted(cell.text) : "–"),
      ),
    );
    return h(
      "li",
      { class: tone, "aria-label": name },
      h("div", "spread", h("strong", {}, name), badge(status, tone)),
      h("p", "direction", prose(direction)),
      facts,
      screenshotJobs.length > 0 && h("div", "pictures", pictures(screenshotJobs)),
    );
  });
  return sized(h("ul", "variants", columns), { columns: each.length, rows: 2 + aspects.length + Number(hasPictures) });
}

import type { CostLine, Costs } from "../api.ts";
import { type Child, empty, h, meter } from "./dom.ts";

export function costBreakdown({ byProvider, byRole }: Costs, headline: string): Child {
  if (byRole.length === 0) return empty("Nothing has been spent.");
  return [h("p", "headline", headline), bars("By provider", byProvider), bars("By role", byRole)];
}

function bars(title: string, lines: CostLine[]): Child {
  const items = lines.map(({ name, amount, share }) =>
    h("li", {}, h("div", "spread", h("span", {}, name), h("span", "number", amount)), share > 0 && meter(share)),
  );
  return [h("h3", {}, title), h("ul", "bars", items)];
}

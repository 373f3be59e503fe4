import { button, type Child, card, empty, h, region } from "./dom.ts";

const FIRST_ROWS = 8;
const MORE_ROWS = 50;

export interface List<Item> {
  element: HTMLElement;
  show(items: Item[], whenNone?: string): void;
}

/** A card that counts its items, and shows the first few until someone asks for more. */
export function pagedList<Item>(title: string, row: (item: Item) => Child): List<Item> {
  let limit = FIRST_ROWS;
  let all: Item[] = [];
  let none = "";
  const [body, tally] = [h("div"), h("span", "tally")];
  const more = button("", () => {
    const firstNew = limit;
    limit += MORE_ROWS;
    redraw();
    body.querySelectorAll("li")[firstNew]?.querySelector("a")?.focus();
  });
  const draw = region(body, (shown: Item[] | string) =>
    typeof shown === "string" ? empty(shown) : h("ul", "rows", shown.map(row)),
  );
  function redraw(): void {
    draw(all.length > 0 ? all.slice(0, limit) : none);
    tally.textContent = String(all.length);
    more.hidden = all.length <= limit;
    more.textContent = `Show ${Math.min(MORE_ROWS, all.length - limit)} more`;
  }
  const element = card(title, body, more);
  element.querySelector("h2")?.append(tally);
  return {
    element,
    show(items, whenNone = "") {
      [all, none] = [items, whenNone];
      redraw();
    },
  };
}

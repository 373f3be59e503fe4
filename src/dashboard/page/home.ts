import type { Overview, Row } from "../api.ts";
import { costBreakdown } from "./costs.ts";
import { button, type Child, card, empty, h, notice, region } from "./dom.ts";
import { pipelineRow } from "./rows.ts";
import type { Listeners } from "./server.ts";

export interface View {
  element: HTMLElement;
  listeners: Listeners;
}

const FIRST_ROWS = 8;
const MORE_ROWS = 50;
const GROUPS = [
  { group: "waiting", title: "Waiting for a person", none: "Nothing needs you." },
  { group: "running", title: "Running", none: "Nothing is running." },
  { group: "finished", title: "Finished", none: "Nothing has finished yet." },
] as const;

export function homeView(repo: string): View {
  let rows: Row[] = [];
  const search = h("input", { type: "search", placeholder: "Filter by title or number", "aria-label": "Filter" });
  const lists = GROUPS.map((group) => rowList(repo, group));
  const [totals, costs] = [h("dl", "totals"), h("div")];
  const drawTotals = region(totals, tiles);
  const drawCosts = region(costs, (data: Overview["costs"]) => costBreakdown(data, data.total));
  const cards = lists.map((list) => list.element);
  const full = h(
    "div",
    "stack",
    h("div", "spread heading", h("h1", {}, "Pipelines"), search),
    totals,
    h("div", "columns", h("div", "stack", cards), h("div", "stack", card("Estimated cost", costs))),
  );
  const element = h("div");
  const drawPage = region(element, (any: boolean) => (any ? full : nothingYet()));

  function filter(): void {
    const wanted = search.value.trim().toLowerCase();
    const matching = rows.filter(({ id, title }) => `#${id} ${title}`.toLowerCase().includes(wanted));
    for (const list of lists) list.show(matching, wanted !== "");
  }
  search.addEventListener("input", filter);

  function overview(data: Overview): void {
    ({ rows } = data);
    drawPage(rows.length > 0);
    drawTotals(data.totals);
    drawCosts(data.costs);
    filter();
  }
  return { element, listeners: { overview } };
}

function nothingYet(): HTMLElement {
  const how = ["Label an issue on GitHub, or run ", h("code", {}, "sdlc run ISSUE.md"), ". It will appear here."];
  return notice("No pipelines yet", h("p", {}, how));
}

function tiles({ pipelines, passed, concluded, rounds, score }: Overview["totals"]): Child {
  const tile = (name: string, value: string | null, note: string): HTMLElement =>
    h("div", "card", h("dt", {}, name), h("dd", "value", value ?? "–"), h("dd", "note", note));
  const share = concluded > 0 ? `${Math.floor((100 * passed) / concluded)}%` : null;
  return [
    tile("Pipelines", pipelines.toLocaleString("en-US"), `${pipelines - concluded} under way`),
    tile("Passed the gate", share, `${passed} of ${concluded} concluded`),
    tile("Rounds", rounds, "mean, when concluded"),
    tile("Score", score, "mean, when concluded"),
  ];
}

function rowList(
  repo: string,
  { group, title, none }: (typeof GROUPS)[number],
): { element: HTMLElement; show(rows: Row[], filtered: boolean): void } {
  let limit = FIRST_ROWS;
  let mine: Row[] = [];
  let whenNone: string = none;
  const [body, tally] = [h("div"), h("span", "tally")];
  const more = button("", () => {
    const firstNew = limit;
    limit += MORE_ROWS;
    redraw();
    body.querySelectorAll<HTMLElement>("a.title")[firstNew]?.focus();
  });
  const draw = region(body, (shown: Row[] | string) => {
    if (typeof shown === "string") return empty(shown);
    const items = shown.map((row) => pipelineRow(repo, row));
    return h("ul", "rows", items);
  });
  function redraw(): void {
    draw(mine.length > 0 ? mine.slice(0, limit) : whenNone);
    tally.textContent = String(mine.length);
    more.hidden = mine.length <= limit;
    more.textContent = `Show ${Math.min(MORE_ROWS, mine.length - limit)} more`;
  }
  const element = card(title, body, more);
  element.querySelector("h2")?.append(tally);
  return {
    element,
    show(rows, filtered) {
      mine = rows.filter((row) => row.group === group);
      whenNone = filtered ? "Nothing matches." : none;
      redraw();
    },
  };
}

import type { Overview, Row } from "../api.ts";
import { costBreakdown } from "./costs.ts";
import { type Child, card, h, notice, region } from "./dom.ts";
import { pagedList } from "./list.ts";
import { nameOf, pipelineRow } from "./rows.ts";
import type { Listeners } from "./server.ts";

export interface View {
  element: HTMLElement;
  listeners: Listeners;
}

const GROUPS = [
  { group: "waiting", title: "Waiting for a person", none: "Nothing needs you." },
  { group: "running", title: "Running", none: "Nothing is running." },
  { group: "finished", title: "Finished", none: "Nothing has finished yet." },
] as const;

export function homeView(repo: string): View {
  let rows: Row[] = [];
  const search = h("input", { type: "search", placeholder: "Filter by title or number", "aria-label": "Filter" });
  const lists = GROUPS.map((group) => ({ ...group, ...pagedList(group.title, (row: Row) => pipelineRow(repo, row)) }));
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
    const matching = rows.filter(({ id, title }) => `${id} ${nameOf(id)} ${title}`.toLowerCase().includes(wanted));
    for (const { group, none, show } of lists) {
      show(
        matching.filter((row) => row.group === group),
        wanted ? "Nothing matches." : none,
      );
    }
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

function tiles({ pipelines, passed, concluded, underWay, rounds, score }: Overview["totals"]): Child {
  const tile = (name: string, value: string | null, note: string): HTMLElement =>
    h("div", "card", h("dt", {}, name), h("dd", "value", value ?? "–"), h("dd", "note", note));
  const share = concluded > 0 ? `${Math.floor((100 * passed) / concluded)}%` : null;
  return [
    tile("Pipelines", pipelines.toLocaleString("en-US"), `${underWay} under way`),
    tile("Passed the gate", share, `${passed} of ${concluded} concluded`),
    tile("Rounds", rounds, "mean, when concluded"),
    tile("Score", score, "mean, when concluded"),
  ];
}

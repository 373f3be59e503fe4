import { count } from "../../render/text.ts";
import type { Row } from "../api.ts";
import { badge, formatted, h, when } from "./dom.ts";

export function linkTo(repo: string, id?: string): string {
  return `#${new URLSearchParams({ repo, ...(id && { id }) })}`.replace("%2F", "/");
}

export function pipelineRow(repo: string, row: Row): HTMLElement {
  const link = h("a", { class: "title", href: linkTo(repo, row.id), "data-key": row.id }, row.title);
  const facts = [
    `#${row.id}`,
    row.rounds > 0 && count(row.rounds, "round"),
    row.score && `score ${row.score}`,
    row.cost,
  ];
  return h(
    "li",
    {},
    h("div", "spread", link, badge(row.label, row.tone)),
    row.group !== "finished" && h("p", "status", formatted(row.status)),
    h(
      "p",
      "facts",
      [...facts, row.at > 0 && when(row.at)].map((fact) => fact && h("span", {}, fact)),
    ),
  );
}

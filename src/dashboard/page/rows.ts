import { isAudit, issueOf } from "../../core/pipeline-id.ts";
import { count } from "../../render/text.ts";
import type { Row } from "../api.ts";
import { badge, facts, formatted, h, meter, when } from "./dom.ts";

export function linkTo(repo: string, id?: string): string {
  return `#${new URLSearchParams({ repo, ...(id && { id }) })}`.replace("%2F", "/");
}

export function nameOf(id: string): string {
  return `${isAudit(id) ? "audit in " : ""}#${issueOf(id)}`;
}

export function pipelineRow(repo: string, row: Row): HTMLElement {
  const link = h("a", { class: "title", href: linkTo(repo, row.id), "data-key": row.id }, row.title);
  const isFinished = row.group === "finished";
  return h(
    "li",
    {},
    h("div", "spread", link, badge(row.label, row.tone)),
    !isFinished && h("p", "status", formatted(row.status)),
    row.progress && [h("p", "status", formatted(row.progress.text)), !isFinished && meter(row.progress.share)],
    facts(
      `${row.isEpic ? "epic " : ""}${nameOf(row.id)}`,
      row.phaseOf && `phase of #${row.phaseOf}`,
      row.rounds > 0 && count(row.rounds, "round"),
      row.score && `score ${row.score}`,
      row.isEpic ? `${row.cost} with its phases` : row.cost,
      row.at > 0 && when(row.at),
    ),
  );
}

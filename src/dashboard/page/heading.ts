import type { Step } from "../api.ts";
import { badge, type Child, facts, formatted, h, when } from "./dom.ts";
import { linkTo } from "./rows.ts";

/** `epic` is the last that it has belonged to: a phase's state forgets it once it is let go. */
type Headed = Pick<Step, "row" | "issue" | "pull" | "audit"> & { epic: string | null };

export function heading(repo: string, { row, issue, pull, audit, epic }: Headed): Child {
  const epicLink = epic && h("a", { href: linkTo(repo, epic), "data-key": "epic" }, `epic #${epic}`);
  return [
    h("div", "spread", h("h1", {}, row.title), badge(row.label, row.tone)),
    facts(
      epicLink && [row.phaseOf ? "A phase of " : "Was a phase of ", epicLink],
      `Started by ${issue.by}`,
      !row.isEpic && h("code", {}, audit?.against ?? issue.branch),
      pull && formatted([pull]),
      when(row.at),
    ),
    h("p", `callout ${row.tone}`, formatted(row.status)),
  ];
}

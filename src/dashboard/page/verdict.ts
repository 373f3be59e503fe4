import type { RoundView, Step } from "../api.ts";
import { badge, type Child, empty, facts, formatted, h, prose, sized } from "./dom.ts";

const STATUS_TONES = { proven: "good", checked: "busy", judged: "plain", unmet: "bad" } as const;
const SEVERITY_TONES = { critical: "bad", major: "warn", minor: "plain" } as const;

export function scores(rounds: RoundView[]): Child {
  const last = rounds.at(-1);
  if (!last) return empty("No round has been judged yet.");
  const items = rounds.map(({ score, figure, threshold, passed, gate }, index) =>
    h(
      "li",
      passed ? "good" : "bad",
      h("div", "spread", h("span", {}, `Round ${index + 1}`), h("strong", "number", figure)),
      sized(h("div", "meter score"), { value: score ?? 0, threshold }),
      h("p", "note", formatted(gate)),
    ),
  );
  return [h("ol", "bars", items), h("p", "note legend", `Threshold ${last.threshold.toFixed(2)}`)];
}

export function evidence({ criteria, notes }: Pick<Step, "criteria" | "notes">): Child {
  const remarks = notes.map((note) => h("p", "remark", formatted(note)));
  if (criteria.length === 0) return [empty("Each criterion gets its evidence in the first round."), remarks];
  const heads = ["Criterion", "Evidence", "Before", "After"].map((name) => h("th", { scope: "col" }, name));
  const rows = criteria.map(({ id, text, status, command, votes, reviewers, evidence: said, before, after, noticed }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, h("strong", {}, id), " ", prose(text)),
      h(
        "td",
        {},
        badge(status, STATUS_TONES[status]),
        " ",
        command === null ? `by ${votes} of ${reviewers}` : h("code", {}, command),
        said &&
          h(
            "p",
            "note",
            status === "proven" || after === "fails" ? ["Failed with: ", h("code", {}, said)] : prose(said),
          ),
        noticed && h("p", "note", prose(`Also fails when ${noticed}`)),
      ),
      h("td", { "data-label": "Before" }, before ?? "–"),
      h("td", { "data-label": "After" }, after ?? "–"),
    ),
  );
  return [h("table", {}, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, rows)), remarks];
}

export function findings(found: Step["findings"]): Child {
  if (found.length === 0) return empty("No findings are open.");
  const items = found.map(({ id, severity, title, path, line, detail, reporters, dismissal }) => {
    const mark = dismissal ? badge("dismissed", "plain") : badge(severity, SEVERITY_TONES[severity]);
    return h(
      "li",
      {},
      h("div", "spread", h("span", "title", prose(title)), mark),
      detail && h("p", "status prose", prose(detail)),
      facts(id, path && (line ? `${path}:${line}` : path), reporters.join(", "), dismissal),
    );
  });
  return h("ul", "rows", items);
}

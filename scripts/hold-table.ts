import { type Row, TABLE } from "../src/core/pipeline/table.ts";
import { table } from "../src/render/markdown.ts";

const GENERATED = /(<!-- Written by `npm run schemas`[^\n]*\n).*?(<!-- End of the table\. -->)/s;

const COMMANDS = [
  "approve",
  "answer",
  "revise",
  "base",
  "split",
  "variants",
  "pick",
  "fix",
  "dismiss",
  "review",
  "prove",
  "pause",
  "cancel",
  "resume",
  "restart",
] as const;
const EVENTS = {
  labelled: "Label put on",
  unlabelled: "Label removed",
  closed: "Closed",
  pushed: "Push",
  base_changed: "New base",
  branch_deleted: "Branch deleted",
  job_ended: "Job ends",
} as const;

export function withHoldTable(page: string): string {
  if (!GENERATED.test(page)) throw new Error("The comments that mark the table of holds are missing.");
  const tables = [
    tableOf(COMMANDS.map((name) => [name, `\`/${name}\``])),
    tableOf(Object.entries(EVENTS) as [keyof Row, string][]),
  ];
  return page.replace(GENERATED, (_, start, end) => `${start}\n${tables.join("\n\n")}\n\n${end}`);
}

/** Holds that are alike in these columns share a row. */
function tableOf(columns: [keyof Row, string][]): string {
  const alike = new Map<string, string[]>();
  for (const [hold, row] of Object.entries(TABLE)) {
    const cells = columns.map(([column]) => row[column]?.replaceAll("_", " ") ?? "–").join("|");
    alike.set(cells, [...(alike.get(cells) ?? []), `\`${hold}\``]);
  }
  const rows = [...alike].map(([cells, holds]) => [holds.join(", "), ...cells.split("|")]);
  return table(["Hold", ...columns.map(([, heading]) => heading)], rows);
}

import { fromMarkdown } from "mdast-util-from-markdown";
import { printable } from "./text.ts";

type Node = ReturnType<typeof fromMarkdown>["children"][number];

export interface TerminalStyle {
  colour: boolean;
}

const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
} as const;
const WIDEST_TABLE = 100;

export function paint(name: keyof typeof CODES, text: string, { colour }: TerminalStyle): string {
  return colour ? `\u001b[${CODES[name][0]}m${text}\u001b[${CODES[name][1]}m` : text;
}

/** Our own Markdown, as text for a terminal. */
export function forTerminal(markdown: string, style: TerminalStyle): string {
  const source = printable(markdown).replaceAll("\u200b", "");
  const shown = fromMarkdown(source).children.map((node) => {
    const raw = source.slice(node.position?.start.offset, node.position?.end.offset);
    return node.type === "paragraph" && /^\|.*\n\|---/.test(raw) ? table(raw, style) : text(node, style);
  });
  return shown.filter(Boolean).join("\n\n");
}

function text(node: Node, style: TerminalStyle): string {
  const inner = (separator = ""): string =>
    "children" in node ? node.children.map((child) => text(child, style)).join(separator) : "";
  switch (node.type) {
    case "text":
      return node.value;
    case "inlineCode":
      return style.colour ? paint("cyan", node.value, style) : `\`${node.value}\``;
    case "heading":
    case "strong":
      return paint("bold", inner(), style);
    case "code":
      return node.lang === "mermaid" ? "" : node.value.replace(/^/gm, "    ");
    case "html":
      return paint("bold", /<summary>(.*)<\/summary>/.exec(node.value)?.[1] ?? "", {
        colour: style.colour && node.value.includes("<summary>"),
      });
    case "list":
      return node.children.map((item, at) => `${node.ordered ? `${at + 1}.` : "•"} ${text(item, style)}`).join("\n");
    case "listItem":
      return inner("\n");
    case "break":
      return "\n";
    default:
      return inner();
  }
}

/** Columns where they fit; otherwise a few lines for each row. */
function table(raw: string, style: TerminalStyle): string {
  const lines = raw.split("\n").filter((_, at) => at !== 1);
  const styled = lines.map((line) =>
    line
      .slice(1, -1)
      .split(/(?<!\\)\|/)
      .map((cell) => forTerminal(cell.trim().replaceAll("\\|", "|"), style)),
  );
  const bare = styled.map((row) => row.map(printable));
  const [head = []] = bare;
  const widths = head.map((_, column) => Math.max(...bare.map((row) => row[column]?.length ?? 0)));
  if (widths.reduce((sum, width) => sum + width + 2, 0) > WIDEST_TABLE) {
    const labelled = (cell: string, column: number): string[] =>
      column === 0 ? [cell] : cell ? [`    ${paint("dim", `${head[column]}:`, style)} ${cell}`] : [];
    return styled
      .slice(1)
      .flatMap((row) => row.flatMap(labelled))
      .join("\n");
  }
  return styled
    .map((row, at) => {
      const padded = row.map(
        (cell, column) => cell + " ".repeat((widths[column] ?? 0) - (bare[at]?.[column]?.length ?? 0)),
      );
      return at === 0 ? paint("dim", padded.join("  ").trimEnd(), style) : padded.join("  ").trimEnd();
    })
    .join("\n");
}

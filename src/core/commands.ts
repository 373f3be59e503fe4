import { fromMarkdown } from "mdast-util-from-markdown";
import { nearMiss } from "./near-miss.ts";

export const COMMANDS = [
  "approve",
  "answer",
  "revise",
  "base",
  "split",
  "variants",
  "pick",
  "audit",
  "fix",
  "dismiss",
  "review",
  "prove",
  "status",
  "help",
  "pause",
  "cancel",
  "resume",
  "restart",
  "remember",
  "forget",
] as const;
export type CommandWord = (typeof COMMANDS)[number];

/** The others are too close to other bots' commands, such as /hold and /move. */
const DISTINCTIVE = COMMANDS.filter((word) => word.length > 5 || word === "pause");

export type Command = {
  /** It began with `/sdlc`, so it cannot have been meant for another bot. */
  addressed: boolean;
  /** It is for the thread's audit, not for the pipeline that builds the issue. */
  forAudit?: true;
} & (
  | { name: CommandWord; text: string }
  /** Meant for us, but not a command: a near miss, or anything after `/sdlc`. */
  | { name: "unknown"; meant: CommandWord | null }
);

/** What may follow the word. A question mark may not: "/approve?" asks. */
const FLOURISH = String.raw`[.,:;!…¡‼\p{Extended_Pictographic}\p{Emoji_Modifier}\p{Cf}\p{Variation_Selector}]*`;
/** Scripts that have their own marks may put no space after them. */
const OWN_MARK = "[！。．，、：；｡､،؛۔।]";
const COMMAND_LINE = new RegExp(
  String.raw`^\s*/(sdlc(?:[^\S\n]+/?|$))?([a-z]*)${FLOURISH}(?:${OWN_MARK}+|(?=\s|$))`,
  "iu",
);

/** The first command that starts a line of ordinary text. Quotes, code, lists and HTML hold none. */
export function parseCommand(typed: string): Command | null {
  // An input method for Chinese or Japanese gives full-width forms.
  const body = typed.replace(/(?<=^[^\S\n]{0,3})[/／][a-zａ-ｚ]*/gim, (word) => word.normalize("NFKC"));
  if (!/^\s*\/[a-z]/im.test(body)) return null;
  const source = withoutQuotedMail(body.replace(/\r\n?/g, "\n"));
  for (const start of lineStarts(source)) {
    const rest = source.slice(start);
    const ownLine = rest.split("\n", 1)[0] ?? "";
    const match = COMMAND_LINE.exec(ownLine);
    if (!match) continue;
    const word = (match[2] ?? "").toLowerCase();
    const name = COMMANDS.find((command) => command === word);
    const addressed = Boolean(match[1]);
    if (name === "audit") return auditCommand(ownLine.slice(match[0].length).trim());
    // The words after /prove are run, so a remark on a later line must not be among them.
    if (name) return { name, addressed, text: (name === "prove" ? ownLine : rest).slice(match[0].length).trim() };
    const meant = nearMiss(word, addressed ? COMMANDS : DISTINCTIVE) ?? null;
    if (meant || addressed) return { name: "unknown", addressed, meant };
  }
  return null;
}

/** What an audit takes, after `/audit` or, where no other pipeline could be meant, bare. */
export const AUDIT_WORDS: readonly CommandWord[] = ["approve", "pause", "cancel", "resume", "status"];

/** Any other words name a label. */
function auditCommand(words: string): Command {
  const [, first = "", limits = ""] = /^\/?([a-z]+)[.!]*((?:\s+\w+ ?= ?\S+)*)$/i.exec(words) ?? [];
  const name = AUDIT_WORDS.find((word) => word === first.toLowerCase());
  return { addressed: true, forAudit: true, name: name ?? "audit", text: name ? limits.trim() : words };
}

/** These need no pipeline: they start one on anybody's pull request. */
export function startsOnPull({ name }: Command): boolean {
  return name === "review" || name === "prove";
}

/** Some mail clients put the thread below a rule instead of quoting it. */
function withoutQuotedMail(body: string): string {
  return body.split(/^(?:-{2,} ?Original Message ?-{2,}|_{10,}|On .{1,200} wrote:)$/im, 1)[0] ?? "";
}

function* lineStarts(source: string): Generator<number> {
  for (const block of fromMarkdown(source).children) {
    if (block.type !== "paragraph") continue;
    let atLineStart = true;
    for (const inline of block.children) {
      const start = inline.position?.start.offset ?? 0;
      if (inline.type === "text") {
        if (atLineStart) yield start;
        for (const end of source.slice(start, inline.position?.end.offset).matchAll(/\n/g)) yield start + end.index + 1;
      }
      atLineStart = inline.type === "break";
    }
  }
}

export interface RaisedLimits {
  cost_usd?: number;
  iterations?: number;
  unpriced_tokens?: number;
}

const LIMIT_NAMES = new Map<string, keyof RaisedLimits>([
  ["cost", "cost_usd"],
  ["cost_usd", "cost_usd"],
  ["iterations", "iterations"],
  ["tokens", "unpriced_tokens"],
  ["unpriced_tokens", "unpriced_tokens"],
]);

/** Reads `cost=20 iterations=12` from the command's own line. Null when a pair makes no sense. */
export function parseLimits(text: string): RaisedLimits | null {
  const limits: RaisedLimits = {};
  for (const [, name = "", amount = ""] of (text.split("\n", 1)[0] ?? "").matchAll(/\b(\w+) ?= ?\$?(\S*)/g)) {
    const key = LIMIT_NAMES.get(name.toLowerCase());
    const value = Number(amount.replace(/[.,]$/, ""));
    if (!key || !(value > 0 && value < 1e10) || (key !== "cost_usd" && !Number.isInteger(value))) return null;
    limits[key] = value;
  }
  return limits;
}

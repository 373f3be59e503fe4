import { isPlaceholder, isStockLogin, looksGenerated } from "./placeholders.ts";
import { OWN_RULES, PRESET_RULES, PRIVATE_KEY } from "./rules.ts";

export interface Hit {
  kind: string;
  start: number;
  end: number;
  /** The same for the same secret, however it is quoted or wrapped. It holds the secret: never show it. */
  identity: string;
}

export const RULE_PREFIX = "@secretlint/secretlint-rule-";
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colour codes start with one
const ESCAPES = /\\[nrt]|\x1b\[[\d;]*m/g;
const LOGIN = /^[\w:+]+:\/\/[^:/]+:([^@]+)@([\w.-]*)/d;

/** In order, and without overlaps. */
export async function scan(original: string): Promise<Hit[]> {
  // An escape ends in a letter, which would hide the start of a key behind it.
  const text = original.replace(ESCAPES, (sequence) => " ".repeat(sequence.length));
  const hits = [...ownHits(text), ...(await presetHits(text))].sort((a, b) => a.start - b.start || b.end - a.end);
  const merged: Hit[] = [];
  for (const hit of hits) {
    const last = merged.at(-1);
    if (last && hit.start < last.end) last.end = Math.max(last.end, hit.end);
    else merged.push(hit);
  }
  return merged;
}

function ownHits(text: string): Hit[] {
  return OWN_RULES.flatMap(({ kind, pattern }) =>
    [...text.matchAll(pattern)].flatMap(({ 0: match, 1: value = match, index }) =>
      toHits(kind, value, index + match.length - value.length),
    ),
  );
}

async function presetHits(text: string): Promise<Hit[]> {
  const hinted = Object.entries(PRESET_RULES).filter(([, { hint }]) => hint.test(text));
  if (hinted.length === 0) return [];
  const kinds = new Map(hinted.map(([name, { kind }]) => [RULE_PREFIX + name, kind]));
  const [{ lintSource }, preset] = await Promise.all([
    import("@secretlint/core"),
    import("@secretlint/secretlint-rule-preset-recommend"),
  ]);
  const rules = preset.rules
    .filter((rule) => kinds.has(rule.meta.id))
    .map((rule) => ({ id: rule.meta.id, rule, options: { enableIDScanRule: true } }));
  // The npm rule looks for a registry's token only in a file of this name, and a log or a script can hold one too.
  const source = { content: text, filePath: ".npmrc", contentType: "text" } as const;
  const { messages } = await lintSource({ source, options: { config: { rules }, noPhysicFilePath: true } });
  return messages.flatMap(({ ruleId, messageId, data, range: [from, to] }) => {
    if (messageId === "AWSAccountID") return [];
    // Some rules start their range at the name before the secret, so it ends too soon.
    const reported = Object.values(data ?? {}).find((item) => typeof item === "string" && item.length === to - from);
    let value = typeof reported === "string" ? reported : text.slice(from, to);
    if (messageId === "Npmrc_authToken") value = /^["']?([\w+/=.-]*)/.exec(value)?.[1] ?? "";
    if (/^(SLACK_TOKEN|Npmrc_authToken)$/.test(messageId) && !looksGenerated(value)) return [];
    return toHits(kinds.get(ruleId) ?? "secret", value, text.indexOf(value, from));
  });
}

function toHits(kind: string, value: string, start: number): Hit[] {
  const end = start + value.length;
  if (kind === PRIVATE_KEY) {
    // A real key has runs of one letter, so only a body that is nothing else is made up.
    const identity = value.replace(/-----.*?-----|[^A-Za-z0-9]/g, "");
    return new Set(identity).size < 16 ? [] : [{ kind, start, end, identity }];
  }
  const login = LOGIN.exec(value);
  if (!login) return isPlaceholder(value) ? [] : [{ kind, start, end, identity: value }];
  const [identity, password = "", host = ""] = login;
  const [from, to] = login.indices?.[1] ?? [0, value.length];
  return isStockLogin(password, host) ? [] : [{ kind, start: start + from, end: start + to, identity }];
}

// Figures that endpoints give only in the words of an error.

const WINDOW_WORDINGS = [
  /> ([\d,]+) maximum/, // Anthropic
  /context limit: \d+ \+ \d+ > (\d+)/, // Anthropic, counting the reply
  /maximum number of tokens allowed \((\d+)/, // Gemini
  /([\d,]+) maximum context length/, // Mistral
  /`max_new_tokens` must be <= (\d+)/, // TGI
  /input length should be \[1, (\d+)/, // Alibaba
  /(?:context (?:length|window|size)|model length|maximum prompt length|model token limit|max_model_len|n_ctx)(?: is| of| only|[ (=:"])+([\d,]+)/i, // The rest
];
const SMALLEST_WINDOW = 512;

export function statedWindow(text: string): number | null {
  const figures = WINDOW_WORDINGS.map((wording) => Number(wording.exec(text)?.[1]?.replaceAll(",", "")));
  return figures.find((figure) => figure >= SMALLEST_WINDOW) ?? null;
}

const WAIT_WORDING =
  /(?:"retry_?(?:delay|after)\W+|(?:again|retry|resets?|available) (?:in|after) |wait (?:for )?)((?:[\d.]+ ?(?:ms|milli\w+|[hms](?![a-z])|sec\w*|min\w*|hours?),? ?(?:and )?)+)/i;
/** A bare number, in seconds unless the field's name says otherwise. */
const WAIT_FIELD = /"(?:retry|resets?)[_-]?(?:after|delay|in)[_-]?(ms|milli\w*)?(?:s\w*)?\\?": ?\\?"?([\d.]+)[\\",}]/i;
const UNIT_MS: Record<string, number> = { ms: 1, mil: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** The `retry-after` header, or else what the body says, such as `"retryDelay": "58s"` or "try again in 1m2.5s". */
export function statedWaitMs(headers: Headers | undefined, body: string): number | null {
  const header = headers?.get("retry-after") || "none";
  const wait = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  if (!Number.isNaN(wait)) return Math.max(0, wait);
  const parts = [...(WAIT_WORDING.exec(body)?.[1] ?? "").toLowerCase().matchAll(/([\d.]+) ?(ms|mil|[hms])/g)];
  const worded = parts.reduce((sum, [, count, unit = ""]) => sum + Number(count) * (UNIT_MS[unit] ?? 0), 0);
  const [, inMs, figure] = WAIT_FIELD.exec(body) ?? [];
  return worded || Number(figure) * (inMs ? 1 : 1000) || null;
}

import { isMap, isScalar, isSeq, type Scalar } from "yaml";
import { z } from "zod";
import { configSchema } from "./schema.ts";

type Schema = z.core.JSONSchema.JSONSchema;

/** A comma before three digits may be either kind of separator, so `1,000` is left to be refused. */
const NUMBER = /^[+-]?(\d+(_\d+)*(\.\d*|,\d{1,2})?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^\d{1,3}((,\d{3}){2,}|([ \u00a0\u202f]\d{3})+)$/;

let whole: Schema | undefined;

/** Each form that the setting at `path` may take. Empty for one that is unknown. */
export function formsAt(path: readonly PropertyKey[]): Schema[] {
  whole ??= z.toJSONSchema(configSchema, { io: "input" });
  const formsOf = (node: unknown): Schema[] =>
    typeof node === "object" && node !== null ? ((node as Schema).anyOf?.flatMap(formsOf) ?? [node as Schema]) : [];
  const step = (forms: Schema[], key: PropertyKey): Schema[] =>
    forms.flatMap(({ items, properties, additionalProperties }) =>
      formsOf(typeof key === "number" ? items : (properties?.[String(key)] ?? additionalProperties)),
    );
  return path.reduce(step, [whole]);
}

/** YAML takes a value's type from how it is written. This gives it the type of its setting: `"0.85"`, `yes`, `label: 2026`. */
export function retype(node: unknown, path: PropertyKey[] = []): void {
  if (isScalar(node)) node.value = asMeant(node, formsAt(path));
  else if (isSeq(node)) for (const [at, item] of node.items.entries()) retype(item, [...path, at]);
  else if (isMap(node)) for (const { key, value } of node.items) retype(value, [...path, String(key)]);
}

function asMeant({ value, source }: Scalar, forms: Schema[]): unknown {
  const takes = (...types: string[]): boolean => forms.some(({ type }) => types.includes(String(type)));
  const takesText = forms.some((form) => form.type === "string" && !form.enum);
  // `test: true` is no command: as one it would always pass.
  if (typeof value !== "string") return takesText && value !== null && !takes("boolean") ? source : value;
  if (takesText) return value;
  const text = value.trim().replace(/^[“‘„](.*)[”’“]$/, "$1");
  if (takes("boolean") && /^(true|yes|on)$/i.test(text)) return true;
  if (takes("boolean") && /^(false|no|off)$/i.test(text)) return false;
  if (!takes("number", "integer")) return value;
  if (GROUPED.test(text)) return Number(text.replace(/\D/g, ""));
  return NUMBER.test(text) ? Number(text.replaceAll("_", "").replace(",", ".")) : value;
}

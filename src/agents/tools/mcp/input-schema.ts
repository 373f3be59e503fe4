import type { z } from "zod";
import { isValues } from "../../../core/config/extends.ts";
import { oneLine } from "../../text.ts";

type Schema = z.core.JSONSchema.JSONSchema;

const MAX_PARTS = 500;
const MAX_DEPTH = 12;
const MAX_DESCRIPTION = 500;
export const MAX_SCHEMA_LENGTH = 16_000;
const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"] as const;

/** A server's schema with its references written out, and nothing of an unexpected shape. Null when it is too large. */
export function plainSchema(root: Record<string, unknown>): Schema | null {
  let parts = 0;

  /** `within` holds the references being written out. One that leads back to itself then stands for any value. */
  function plain(node: unknown, within: unknown[], depth: number): Schema {
    if (!isValues(node) || depth > MAX_DEPTH || ++parts > MAX_PARTS) return {};
    const inner = (child: unknown): Schema => plain(child, within, depth + 1);
    const { $ref, allOf, properties, items, required } = node;
    const inherited = typeof $ref === "string" && !within.includes($ref) ? pointedAt(root, $ref) : listOf(allOf)[0];
    const type = TYPES.find((name) => name === node.type || listOf(node.type).includes(name));
    const choices = ("const" in node ? [node.const] : listOf(node.enum)).filter(isPlainValue);
    const options = listOf(node.anyOf ?? node.oneOf);
    return {
      ...(isValues(inherited) && plain(inherited, [...within, $ref], depth + 1)),
      ...(type && { type }),
      ...(typeof node.description === "string" && { description: oneLine(node.description, MAX_DESCRIPTION) }),
      ...(choices.length > 0 && { enum: choices }),
      // Providers refuse a choice at the top. The server still enforces it.
      ...(options.length > 0 && node !== root && { anyOf: options.map(inner) }),
      ...(type === "array" && { items: inner(items) }),
      ...(isValues(properties) && {
        properties: Object.fromEntries(Object.entries(properties).map(([name, child]) => [name, inner(child)])),
        required: listOf(required).filter((name) => typeof name === "string"),
      }),
    };
  }

  const schema = { properties: {}, ...plain(root, ["#"], 0) };
  return parts > MAX_PARTS || JSON.stringify(schema).length > MAX_SCHEMA_LENGTH ? null : schema;
}

/** Only within the schema itself: an address is never fetched. */
function pointedAt(root: unknown, reference: string): unknown {
  const [start, ...keys] = reference.split("/");
  const step = (node: unknown, key: string): unknown =>
    isValues(node) || Array.isArray(node) ? Reflect.get(node, key) : null;
  return start === "#" ? keys.reduce(step, root) : null;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function isPlainValue(value: unknown): value is string | number | boolean {
  return ["string", "number", "boolean"].includes(typeof value);
}

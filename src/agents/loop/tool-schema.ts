import { z } from "zod";
import type { ToolSpec } from "../../models/wire.ts";
import type { Tool } from "../tools/tool.ts";

type Schema = z.core.JSONSchema.JSONSchema;

export function toolSpec(tool: Omit<Tool, "run">): ToolSpec {
  const schema = portable(tool.shown ?? z.toJSONSchema(tool.input, { io: "input" }));
  return { name: tool.name, description: tool.description, schema: { ...schema, type: "object" } };
}

/** Only the keywords that every provider accepts. Zod still enforces the rest when the call arrives. */
function portable(schema: Schema | boolean): Record<string, unknown> {
  if (typeof schema === "boolean") return {};
  const { anyOf, ...rest } = schema;
  // A field that may be null may also be left out, which needs no union.
  const options = anyOf?.filter((option) => option.type !== "null");
  if (options?.length === 1) return portable({ ...options[0], ...rest });
  const { type, properties, required, items, maxLength } = schema;
  // A longer limit is seldom reached, a shorter one is a name's, and naming each would be paid for in every job.
  const limit = maxLength && maxLength >= 100 && maxLength < 500 ? `At most ${maxLength} characters` : null;
  const keywords = {
    type: Array.isArray(type) ? type.find((name) => name !== "null") : type,
    description: [schema.description?.replace(/\.$/, ""), limit].filter(Boolean).join(". "),
    enum: schema.const === undefined ? schema.enum : [schema.const],
    anyOf: options?.map(portable),
    items: items && !Array.isArray(items) && portable(items),
    properties: properties && Object.fromEntries(Object.entries(properties).map(([k, v]) => [k, portable(v)])),
    required,
  };
  return Object.fromEntries(Object.entries(keywords).filter(([, value]) => value));
}

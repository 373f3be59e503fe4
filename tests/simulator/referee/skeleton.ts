import type { Json } from "../model.ts";
import type { Schema } from "./description.ts";

type Resolver = { resolve: (schema: Schema) => Schema };

const STRINGS: Record<string, string> = {
  "date-time": "2020-01-01T00:00:00Z",
  email: "unused@example.invalid",
  uri: "https://example.invalid/",
  "uri-template": "https://example.invalid/",
};

/**
 * Adds the required fields that `value` lacks, with the blandest content their schemas allow.
 * Nothing present is changed, so a wrong value is still there for validation to find.
 */
export function complete(spec: Resolver, reference: Schema, value: unknown): unknown {
  const schema = flatten(spec, reference);
  if (value === undefined && (schema.nullable || typesOf(schema).includes("null"))) {
    if (schema.nullable || !schema.enum || schema.enum.includes(null)) return null;
  }
  const branch = (schema.oneOf ?? schema.anyOf)?.find((option) => suits(flatten(spec, option), value));
  const start = branch ? complete(spec, branch, value) : value;
  const current = start === undefined ? blank(schema) : start;

  const { items, properties = {}, required = [] } = schema;
  if (Array.isArray(current)) return items ? current.map((item) => complete(spec, items, item)) : current;
  if (kindOf(current) !== "object") return current;
  const object: Json = { ...(current as Json) };
  for (const [name, property] of Object.entries(properties)) {
    if (object[name] !== undefined || required.includes(name)) object[name] = complete(spec, property, object[name]);
  }
  return object;
}

const flattened = new WeakMap<Schema, Schema>();

function flatten(spec: Resolver, reference: Schema): Schema {
  const schema = flattened.get(reference) ?? mergeParts(spec, reference);
  flattened.set(reference, schema);
  return schema;
}

/** Merges `allOf`, whose parts often require a field that only a sibling describes. */
function mergeParts(spec: Resolver, reference: Schema): Schema {
  const { allOf, ...schema } = spec.resolve(reference);
  for (const part of (allOf ?? []).map((each) => flatten(spec, each))) {
    const properties = { ...schema.properties };
    for (const [name, property] of Object.entries(part.properties ?? {})) {
      const earlier = properties[name];
      properties[name] = earlier ? { allOf: [earlier, property] } : property;
    }
    const required = [...(schema.required ?? []), ...(part.required ?? [])];
    const shared = typesOf(schema).filter((type) => typesOf(part).includes(type));
    const items = schema.items && part.items ? { allOf: [schema.items, part.items] } : (schema.items ?? part.items);
    Object.assign(schema, part, { properties, required, items }, shared.length > 0 && { type: shared });
  }
  return schema;
}

function suits(schema: Schema, value: unknown): boolean {
  if (value === undefined) return true;
  const types = typesOf(schema).map((type) => (type === "integer" ? "number" : type));
  if (types.length > 0 && !types.includes(kindOf(value))) return false;
  const tags = schema.properties?.type?.enum;
  return !tags || kindOf(value) !== "object" || tags.includes((value as Json).type);
}

function blank(schema: Schema): unknown {
  if (schema.enum) return schema.enum[0];
  const [type = "object"] = typesOf(schema);
  if (type === "string") return STRINGS[schema.format ?? ""] ?? "";
  return ({ integer: 0, number: 0, boolean: false, array: [] } as Json)[type] ?? {};
}

function typesOf(schema: Schema): string[] {
  return [schema.type ?? []].flat();
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

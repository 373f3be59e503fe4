import { readFileSync } from "node:fs";
import { registerHooks } from "node:module";
import type { TemplateToken } from "@actions/workflow-parser/templates/tokens/index";
import { Expression, type Template } from "./expressions.ts";

// The package imports its schemas without `with { type: "json" }`, which only a bundler accepts.
const hooks = registerHooks({
  load(url, context, nextLoad) {
    const isSchema = url.includes("/workflow-parser/") && url.endsWith(".min.json");
    return nextLoad(url, isSchema ? { ...context, importAttributes: { type: "json" } } : context);
  },
});
const parser = await import("@actions/workflow-parser");
const { parseAction } = await import("@actions/workflow-parser/actions/action-parser");
const { JSONObjectReader } = await import("@actions/workflow-parser/templates/json-object-reader");
const { TemplateSchema } = await import("@actions/workflow-parser/templates/schema/index");
const { TemplateContext, TemplateValidationErrors } = await import(
  "@actions/workflow-parser/templates/template-context"
);
hooks.deregister();

const trace = new parser.NoOperationTraceWriter();
const schema = schemaWithCacheMode();

/** The published schema is older than `cache-mode`. Teaching it the key keeps every other check in force. */
function schemaWithCacheMode() {
  const file = new URL("workflow-v1.0.min.json", import.meta.resolve("@actions/workflow-parser"));
  const published = JSON.parse(readFileSync(file, "utf8"));
  published.definitions["cache-mode"] = { "allowed-values": ["read", "write", "write-only", "none"] };
  for (const holder of ["workflow-root-strict", "job-factory"]) {
    published.definitions[holder].mapping.properties["cache-mode"] = "cache-mode";
  }
  return TemplateSchema.load(new JSONObjectReader(undefined, JSON.stringify(published)));
}

/** The file as written, and the parser's model of it, which adds step ids and the implicit `success()`. */
export async function parseWorkflowFile(name: string, content: string) {
  const context = new TemplateContext(new TemplateValidationErrors(), schema, trace);
  const { value } = parser.parseWorkflow({ name, content }, context);
  const model = value && (await parser.convertWorkflowTemplate(context, value));
  if (!value || !model || context.errors.count > 0) throw invalid(context.errors.getErrors());
  return { written: toTemplate(value), model };
}

export function parseActionFile(name: string, content: string): Template {
  const { value, context } = parseAction({ name, content }, trace);
  if (!value || context.errors.count > 0) throw invalid(context.errors.getErrors());
  return toTemplate(value);
}

function invalid(errors: { message: string }[]): Error {
  return new Error(errors.map((error) => error.message).join("\n"));
}

function toTemplate(token: TemplateToken): Template {
  if (parser.isBasicExpression(token)) return new Expression(token.expression);
  if (parser.isSequence(token)) return [...token].map(toTemplate);
  if (parser.isMapping(token)) {
    return Object.fromEntries([...token].map(({ key, value }) => [key.toString(), toTemplate(value)]));
  }
  if (parser.isString(token) || parser.isNumber(token) || parser.isBoolean(token)) return token.value;
  return null;
}

import { Description, type Schema } from "./description.ts";

export interface Content {
  $ref?: string;
  required?: boolean;
  content?: Record<string, { schema: Schema }>;
}

interface Parameter {
  $ref?: string;
  name: string;
  in: string;
  required?: boolean;
  schema: Schema;
  "x-multi-segment"?: boolean;
}

interface Definition {
  operationId: string;
  parameters?: Parameter[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

export interface Operation extends Pick<Definition, "requestBody" | "responses"> {
  id: string;
  method: string;
  template: string;
  parameters: Parameter[];
  pattern: RegExp;
  /** The last stretch of the template that has no parameter in it. */
  ending: string;
}

type RestDocument = { paths: Record<string, Record<string, Definition>> };
type WebhookDocument = { webhooks: Record<string, { post: { requestBody: Content } }> };

/** Defers a costly value to its first use, and shares it between the simulators of a process. */
export function lazy<T>(create: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= create();
    return value;
  };
}

export const restSpec = lazy(() => new Description<RestDocument>("@octokit/openapi"));
export const webhookSpec = lazy(() => new Description<WebhookDocument>("@octokit/openapi-webhooks"));

const operations = lazy(() => {
  const all = Object.entries(restSpec().document.paths).flatMap(([template, methods]) =>
    Object.entries(methods).map(([method, definition]) => toOperation(method, template, definition)),
  );
  // The most literal template wins: /issues/comments/{id} over /issues/{number}/comments.
  const ranked = all.map((operation) => ({ operation, rank: operation.template.replace(/\{.*?\}/g, "").length }));
  return ranked.sort((a, b) => b.rank - a.rank).map(({ operation }) => operation);
});

function toOperation(method: string, template: string, definition: Definition): Operation {
  const parameters = (definition.parameters ?? []).map((parameter) => restSpec().resolve(parameter));
  const source = template.replaceAll(".", "\\.").replace(/\{(.*?)\}/g, (_, name) => {
    const spansSegments = parameters.find((parameter) => parameter.name === name)?.["x-multi-segment"];
    return spansSegments ? "(.*)" : "([^/]+)";
  });
  const { operationId: id, requestBody, responses } = definition;
  const pattern = new RegExp(`^${source}$`);
  const ending = template.split(/\{.*?\}/).findLast((part) => part.length > 1) ?? "";
  return { id, method: method.toUpperCase(), template, parameters, pattern, ending, requestBody, responses };
}

const candidatesByStart = new Map<string, Operation[]>();

export function findOperation(method: string, path: string) {
  const start = `${method} ${path.slice(0, 4)}`;
  const candidates =
    candidatesByStart.get(start) ?? operations().filter((each) => `${each.method} ${each.template}`.startsWith(start));
  candidatesByStart.set(start, candidates);
  // Running a pattern compiles it, which is slow for hundreds of them.
  const operation = candidates.find(({ ending, pattern }) => path.includes(ending) && pattern.test(path));
  if (!operation) return undefined;
  const values = operation.pattern.exec(path)?.slice(1) ?? [];
  const names = [...operation.template.matchAll(/\{(.*?)\}/g)].map(([, name = ""]) => name);
  const params = Object.fromEntries(names.map((name, index) => [name, decodeURIComponent(values[index] ?? "")]));
  return { operation, params };
}

export function jsonSchemaOf(content: Content | undefined): Schema | undefined {
  return content?.content?.["application/json"]?.schema;
}

import { HttpError } from "../errors.ts";
import type { Json } from "../model.ts";
import type { Schema } from "./description.ts";
import { jsonSchemaOf, type Operation, restSpec, webhookSpec } from "./openapi.ts";
import { complete } from "./skeleton.ts";

/** Holds the product and the simulator to GitHub's published schemas, so they cannot just agree on a mistake. */
export class Referee {
  readonly violations: string[] = [];

  report(violation: string): void {
    this.violations.push(violation);
  }

  /** Returns the parsed body of a valid request, and refuses any other. */
  request(operation: Operation, params: Record<string, string>, query: URLSearchParams, text: string): Json {
    const body = text ? parseJson(text) : undefined;
    const problem =
      text && body === undefined
        ? "the body is not JSON"
        : (parameterProblem(operation, params, query) ?? bodyProblem(operation, body));
    if (!problem) return body ?? {};
    this.report(`${operation.id} request: ${problem}`);
    throw new HttpError(422, `Invalid request.\n\n${problem}`);
  }

  /** Completes and checks the body of a response. */
  response(operation: Operation, status: number, body: unknown): unknown {
    const declared = operation.responses[status];
    if (!declared) this.report(`${operation.id} response: status ${status} is not documented`);
    const schema = declared && jsonSchemaOf(restSpec().resolve(declared));
    if (!schema || Buffer.isBuffer(body)) return body;
    const whole = body === undefined ? body : complete(restSpec(), schema, body);
    const problem = restSpec().problem(schema, whole, "body");
    if (problem) this.report(`${operation.id} response: ${problem}`);
    return whole;
  }

  /** Completes and checks a webhook payload. */
  webhook(name: string, action: string | undefined, payload: Json): Json {
    const key = [name, action].filter(Boolean).join("-").replaceAll("_", "-");
    const schema = jsonSchemaOf(webhookSpec().document.webhooks[key]?.post.requestBody);
    if (!schema) {
      this.report(`${key} webhook: no such event`);
      return payload;
    }
    const whole = complete(webhookSpec(), schema, payload) as Json;
    const problem = webhookSpec().problem(schema, whole, "payload");
    if (problem) this.report(`${key} webhook: ${problem}`);
    return whole;
  }
}

export function parseJson(text: string): Json | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function parameterProblem(operation: Operation, params: Record<string, string>, query: URLSearchParams) {
  for (const name of query.keys()) {
    const known = operation.parameters.some((parameter) => parameter.in === "query" && parameter.name === name);
    if (!known) return `unknown query parameter ${name}`;
  }
  for (const { name, in: place, required, schema } of operation.parameters) {
    const text = place === "path" ? params[name] : (query.get(name) ?? undefined);
    if (text === undefined && required) return `${name} is required`;
    const problem = text === undefined ? undefined : restSpec().problem(schema, typed(schema, text), name);
    if (problem) return problem;
  }
  return undefined;
}

function typed(schema: Schema, text: string): unknown {
  const { type } = restSpec().resolve(schema);
  return type === "integer" || type === "boolean" ? (parseJson(text) ?? text) : text;
}

function bodyProblem(operation: Operation, body: Json | undefined): string | undefined {
  const schema = jsonSchemaOf(operation.requestBody);
  if (body === undefined) return operation.requestBody?.required ? "a body is required" : undefined;
  if (!schema) return Object.keys(body).length > 0 ? "no body is expected" : undefined;
  // GitHub ignores a field that it does not know, which is how a misspelt one goes unnoticed.
  const { properties } = restSpec().resolve(schema);
  const unknown = properties && Object.keys(body ?? {}).find((name) => !(name in properties));
  return unknown ? `unknown field ${unknown}` : restSpec().problem(schema, body, "body");
}

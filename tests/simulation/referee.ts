import { readFileSync } from "node:fs";
import { findPackageJSON } from "node:module";
import { dirname, join } from "node:path";
import { buildSchema, executeSync, parse, validate } from "graphql";
import { Referee } from "../simulator/referee/index.ts";
import { findOperation } from "../simulator/referee/openapi.ts";
import type { Reply, Request } from "./world.ts";

/** Holds requests, and the in-memory GitHub's answers to them, to GitHub's published schemas. */
export function refereeTraffic() {
  const referee = new Referee();
  const operations = new Set<string>();
  const folder = dirname(findPackageJSON("@octokit/graphql-schema", import.meta.url) ?? "");
  const schema = buildSchema(readFileSync(join(folder, "schema.graphql"), "utf8"), {
    assumeValid: true,
    noLocation: true,
  });

  function rest({ method, url: address, body }: Request, reply: Reply): void {
    const url = new URL(address);
    const found = findOperation(method, url.pathname);
    if (!found) throw new Error(`GitHub has no ${method} ${url.pathname}.`);
    const { operation, params } = found;
    operations.add(operation.id);
    referee.request(operation, params, url.searchParams, Object.keys(body).length > 0 ? JSON.stringify(body) : "");
    // GitHub sends a download by way of a redirect, which `fetch` hides.
    if (reply.status < 300 && !(reply.body instanceof Uint8Array))
      referee.response(operation, reply.status, reply.body);
  }

  /** Runs the query over the answer, which fails if a field is missing or of the wrong type. */
  function graphql({ body: { query, variables } }: Request, { body }: Reply, name: string): void {
    const document = parse(query);
    const invalid = operations.has(name) ? [] : validate(schema, document);
    operations.add(name);
    const { errors = [] } = executeSync({
      schema,
      document,
      variableValues: variables,
      rootValue: (body as { data: unknown }).data,
      fieldResolver: (source, _arguments, _context, { path }) => source[path.key],
    });
    for (const { message } of [...invalid, ...errors]) referee.report(`${name}: ${message}`);
  }

  function watch(request: Request, reply: Reply): void {
    const name = request.operation?.name;
    if (name) graphql(request, reply, name);
    else rest(request, reply);
  }
  return { watch, operations, violations: referee.violations };
}

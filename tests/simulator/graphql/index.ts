import { readFileSync } from "node:fs";
import { findPackageJSON } from "node:module";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import {
  buildSchema,
  type DocumentNode,
  type ExecutionResult,
  executeSync,
  GraphQLError,
  type GraphQLFieldResolver,
  getOperationAST,
  parse,
  validate,
} from "graphql";
import { HttpError } from "../errors.ts";
import type { Caller, Json } from "../model.ts";
import { parseJson } from "../referee/index.ts";
import { lazy } from "../referee/openapi.ts";
import { send } from "../router.ts";
import type { Site } from "../site.ts";
import type { LoggedRequest } from "../traffic.ts";
import { QueryError } from "./errors.ts";
import { rootFields } from "./root.ts";

interface Request {
  query?: string;
  variables?: Json;
  operationName?: string;
}

/** Arguments that would change an answer, and that no resolver reads. */
const UNSIMULATED_ARGUMENTS = ["orderBy", "filterBy", "since", "skip"];

const ORDERED_FIELDS = ["Repository.issues", "Repository.pullRequests"];

const schema = lazy(() => {
  const directory = dirname(findPackageJSON("@octokit/graphql-schema", import.meta.url) ?? "");
  return buildSchema(readFileSync(join(directory, "schema.graphql"), "utf8"), { assumeValid: true, noLocation: true });
});

const checked = new Map<string, { document?: DocumentNode; errors: readonly GraphQLError[] }>();

export function serveGraphql(site: Site): void {
  site.router.raw("POST", /^\/api\/graphql$/, async (request, response) => {
    const body: Request & Json = parseJson(await text(request)) ?? {};
    const { document, errors } = check(body.query ?? "");
    const definition = document && getOperationAST(document, body.operationName);
    const fields = definition?.selectionSet.selections.flatMap((each) => ("name" in each ? each.name.value : [])) ?? [];
    const operation = definition?.name?.value ?? fields[0] ?? "graphql";
    const entry: LoggedRequest = { method: "POST", operation, fields, path: "/api/graphql", body, wrote: false };

    const reply = await site.traffic.pass(entry, {
      prepare: () => {
        const caller = site.tokens.identify(request.headers.authorization);
        if (!caller || caller.kind === "app") throw new HttpError(401, "Bad credentials");
        entry.token = caller.kind;
        return { caller };
      },
      perform: async ({ caller }) => {
        const result: ExecutionResult =
          document && errors.length === 0 ? run(site, caller, document, body) : { errors };
        entry.wrote = definition?.operation === "mutation" && Object.values(result.data ?? {}).some(Boolean);
        return { body: { data: result.data, errors: result.errors?.map((error) => present(site, operation, error)) } };
      },
    });
    send(response, reply);
  });
}

function check(query: string) {
  let result = checked.get(query);
  if (result) return result;
  try {
    const document = parse(query);
    result = { document, errors: validate(schema(), document) };
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    result = { errors: [error] };
  }
  checked.set(query, result);
  return result;
}

function run(site: Site, caller: Caller, document: DocumentNode, { variables, operationName }: Request) {
  const rootValue = rootFields(site, caller);
  return executeSync({
    schema: schema(),
    document,
    rootValue,
    variableValues: variables,
    operationName,
    fieldResolver,
  });
}

const fieldResolver: GraphQLFieldResolver<Json, unknown> = (source, args, _, { fieldName, fieldNodes, parentType }) => {
  const field = `${parentType.name}.${fieldName}`;
  if (!(fieldName in source)) throw new Error(`${field} is not simulated`);
  const ignored = fieldNodes[0]?.arguments?.find(({ name }) => UNSIMULATED_ARGUMENTS.includes(name.value));
  if (ignored && !(ignored.name.value === "orderBy" && ORDERED_FIELDS.includes(field)))
    throw new Error(`${field}(${ignored.name.value}:) is not simulated`);
  const value = source[fieldName];
  return typeof value === "function" ? value(args) : value;
};

/** Any error but one that GitHub gives in the normal course of things is a violation. */
function present(site: Site, operation: string, error: GraphQLError): Json {
  const { originalError, message, path, locations } = error;
  if (originalError instanceof QueryError) return { type: originalError.type, message, path, locations };
  site.referee.report(`GraphQL ${operation}: ${message}`);
  return { message, path, locations };
}

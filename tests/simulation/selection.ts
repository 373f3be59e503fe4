import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  parse,
  type SelectionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from "graphql";
import type { Json } from "../simulator/model.ts";

// Runs a query over plain objects. The library's executor needs GitHub's schema, and takes far longer.

export interface Operation {
  name: string;
  isQuery: boolean;
  selections: SelectionSetNode;
  fragments: Map<string, FragmentDefinitionNode>;
}

/** What a field resolves to when GitHub answers it with an error. */
export class FieldError {
  readonly error: { type?: string; message: string };

  constructor(message: string, type?: string) {
    this.error = { ...(type && { type }), message };
  }
}

const parsed = new Map<string, Operation>();

export function operationIn(query: string): Operation {
  const operation = parsed.get(query) ?? operationOf(parse(query));
  parsed.set(query, operation);
  return operation;
}

function operationOf({ definitions }: DocumentNode): Operation {
  const main = definitions.find(({ kind }) => kind === Kind.OPERATION_DEFINITION) as OperationDefinitionNode;
  const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return {
    name: main.name?.value ?? "",
    isQuery: main.operation === "query",
    selections: main.selectionSet,
    fragments: new Map(fragments.map((fragment) => [fragment.name.value, fragment])),
  };
}

/** A field of `root`, or of anything under it, is a value or a function of its arguments. */
export function select({ selections, fragments }: Operation, variables: Json, root: Json): Json {
  const errors: Json[] = [];
  const argumentsOf = (node: Pick<FieldNode, "arguments">): Json => {
    const given: Json = {};
    for (const { name, value } of node.arguments ?? []) given[name.value] = valueFromASTUntyped(value, variables);
    return given;
  };
  const included = ({ directives = [] }: SelectionNode): boolean =>
    directives.every((directive) => argumentsOf(directive).if === (directive.name.value === "include"));

  function fill(answer: Json, set: SelectionSetNode, source: Json, path: string[]): Json {
    // The check against the schema needs it, asked for or not.
    if (source.__typename) answer.__typename = source.__typename;
    for (const selection of set.selections) {
      if (!included(selection)) continue;
      if (selection.kind === Kind.FIELD) {
        const key = (selection.alias ?? selection.name).value;
        const field = source[selection.name.value];
        if (field === undefined) throw new Error(`${[...path, selection.name.value].join(".")} is not simulated.`);
        const value = typeof field === "function" ? field(argumentsOf(selection)) : field;
        answer[key] = selection.selectionSet ? complete(value, selection.selectionSet, [...path, key]) : value;
      } else {
        const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
        if (fragment && fragment.typeCondition?.name.value === source.__typename)
          fill(answer, fragment.selectionSet, source, path);
      }
    }
    return answer;
  }

  function complete(value: unknown, set: SelectionSetNode, path: string[]): unknown {
    if (value instanceof FieldError) errors.push({ ...value.error, path });
    if (value === null || value instanceof FieldError) return null;
    return Array.isArray(value) ? value.map((item) => complete(item, set, path)) : fill({}, set, value as Json, path);
  }

  const data = fill({}, selections, root, []);
  return errors.length > 0 ? { data, errors } : { data };
}

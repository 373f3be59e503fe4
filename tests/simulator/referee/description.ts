import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv, type ValidateFunction } from "ajv";
import formats from "ajv-formats";
import type { Json } from "../model.ts";

export interface Schema {
  $ref?: string;
  type?: string | string[];
  nullable?: boolean;
  format?: string;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  items?: Schema;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
}

const ANNOTATIONS = ["description", "example", "examples", "discriminator", "default", "title"];

/** One of GitHub's published OpenAPI files. They are large, so a schema is compiled only when first needed. */
export class Description<Document> {
  readonly document: Document;
  private readonly ajv = new Ajv({
    strict: false,
    validateSchema: false,
    inlineRefs: false,
    logger: false,
    code: { optimize: false },
  });
  private readonly validators = new Map<Schema, ValidateFunction>();
  private readonly added = new Set<string>();

  constructor(packageName: string) {
    const path = createRequire(import.meta.url).resolve(`${packageName}/generated/api.github.com.json`);
    this.document = JSON.parse(readFileSync(path, "utf8"));
    formats.default(this.ajv);
  }

  resolve<T extends { $ref?: string }>(node: T): T {
    if (!node.$ref) return node;
    let target: unknown = this.document;
    for (const key of node.$ref.split("/").slice(1)) target = (target as Json)[key];
    return this.resolve(target as T);
  }

  /** What is wrong with `value`, if anything. */
  problem(schema: Schema, value: unknown, name: string): string | undefined {
    const validate = this.validators.get(schema) ?? this.ajv.compile(this.toJsonSchema(schema));
    this.validators.set(schema, validate);
    return validate(value) ? undefined : this.ajv.errorsText(validate.errors, { dataVar: name });
  }

  /** OpenAPI 3.0's `nullable` may sit beside an enum, a union or a reference, where ajv does not honour it. */
  private toJsonSchema({ nullable, ...schema }: Schema): Json {
    const converted: Json = { ...schema };
    for (const key of ANNOTATIONS) delete converted[key];
    if (schema.$ref) converted.$ref = this.addComponent(schema.$ref);
    if (schema.items) converted.items = this.toJsonSchema(schema.items);
    if (schema.properties) {
      const properties = Object.entries(schema.properties).map(([name, child]) => [name, this.toJsonSchema(child)]);
      converted.properties = Object.fromEntries(properties);
    }
    if (typeof converted.additionalProperties === "object") {
      converted.additionalProperties = this.toJsonSchema(converted.additionalProperties as Schema);
    }
    for (const key of ["allOf", "anyOf", "oneOf"] as const) {
      if (schema[key]) converted[key] = schema[key].map((branch) => this.toJsonSchema(branch));
    }
    return nullable ? { if: { type: "null" }, else: converted } : converted;
  }

  private addComponent($ref: string): string {
    const key = $ref.slice($ref.lastIndexOf("/") + 1);
    if (!this.added.has(key)) {
      this.added.add(key);
      this.ajv.addSchema(this.toJsonSchema(this.resolve({ $ref })), key);
    }
    return key;
  }
}

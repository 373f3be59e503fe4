import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { z } from "zod";
import { decodeText } from "../decode.ts";
import { nearMiss } from "../near-miss.ts";
import { BUILT_IN_PROVIDERS, findModel, providerOf } from "./models.ts";
import { type Config, configSchema, ROLES } from "./schema.ts";

export const CONFIG_PATH = ".github/sdlc.yml";
export const MAX_CONFIG_BYTES = 256_000;

export interface ConfigProblem {
  line: number;
  message: string;
}

/** With problems, `config` holds only what says where to report them, and must not drive any work. */
export interface ParsedConfig {
  config: Config;
  problems: ConfigProblem[];
}

interface Fault {
  path: readonly PropertyKey[];
  message: string;
}

/** `bytes` is null when there is no settings file. */
export function parseConfig(bytes: Uint8Array | null): ParsedConfig {
  if (bytes && bytes.length > MAX_CONFIG_BYTES) {
    return refused({}, [{ line: 1, message: `The file is larger than ${MAX_CONFIG_BYTES} bytes.` }]);
  }
  const lineCounter = new LineCounter();
  const document = parseDocument(bytes ? decodeText(bytes) : "", { lineCounter, prettyErrors: false, merge: true });
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  const { value, error } = plainValue(document);
  const [syntax] = document.errors;
  if (syntax) return refused(value, [{ line: lineAt(syntax.pos[0]), message: `Invalid YAML: ${syntax.message}` }]);
  if (error) return refused(value, [{ line: 1, message: `Invalid YAML: ${error}` }]);

  const parsed = configSchema.safeParse(value);
  const faults = parsed.success
    ? [...unknownProviders(parsed.data), ...exposedKeys(parsed.data)]
    : parsed.error.issues.flatMap((i) => faultsOf(i, []));
  if (parsed.success && faults.length === 0) return { config: parsed.data, problems: [] };
  const problems = faults.map(({ path, message }) => ({
    line: lineAt(offsetOf(document, path)),
    message: path.length > 0 ? `${path.join(".")}: ${message}` : message,
  }));
  return refused(
    value,
    problems.sort((a, b) => a.line - b.line),
  );
}

function plainValue(document: Document): { value: unknown; error?: string } {
  try {
    // A key whose entries are all commented out is null in YAML; it means "not set".
    const reviver = (_key: unknown, value: unknown): unknown => value ?? undefined;
    return { value: document.toJS({ reviver }) ?? {} };
  } catch (error) {
    return { value: {}, error: error instanceof Error ? error.message : String(error) };
  }
}

function refused(value: unknown, problems: ConfigProblem[]): ParsedConfig {
  const defaults = configSchema.parse({});
  const { label, ref_prefix } = configSchema.shape;
  const address = z.object({ label: label.catch(defaults.label), ref_prefix: ref_prefix.catch(defaults.ref_prefix) });
  return { config: { ...defaults, ...address.safeParse(value).data }, problems };
}

function faultsOf(issue: z.core.$ZodIssue, prefix: readonly PropertyKey[]): Fault[] {
  const path = [...prefix, ...issue.path];
  if (issue.code === "unrecognized_keys") {
    const known = keysAt(path);
    return issue.keys.map((key) => {
      const meant = nearMiss(key, known);
      const hint = meant ? `Did you mean ${meant}?` : `Use one of ${known.join(", ")}.`;
      return { path: [...path, key], message: `unknown setting. ${hint}` };
    });
  }
  if (issue.code === "invalid_union") {
    // The branch that got past the value's own type is the one that the user meant.
    const meant = issue.errors.find((branch) =>
      branch.some((i) => i.path.length > 0 || i.code === "unrecognized_keys"),
    );
    if (meant) return meant.flatMap((inner) => faultsOf(inner, path));
  }
  return [{ path, message: issue.message.replace(/^Invalid (input|option): /, "") }];
}

function keysAt(path: readonly PropertyKey[]): string[] {
  type Node = z.core.JSONSchema.JSONSchema;
  const asMap = (node: unknown): Node => (node as Node).anyOf?.find(({ type }) => type === "object") ?? (node as Node);
  let node: Node = z.toJSONSchema(configSchema, { io: "input" });
  for (const key of path) node = asMap(node.properties?.[String(key)] ?? node.additionalProperties ?? {});
  return node.properties ? Object.keys(node.properties) : [...ROLES];
}

function unknownProviders(config: Config): Fault[] {
  const uses = ROLES.flatMap((role) =>
    (["model", "fallback"] as const).map((key) => ({ path: ["roles", role, key], model: config.roles[role]?.[key] })),
  );
  return [{ path: ["model"], model: config.model }, ...uses].flatMap(({ path, model }) => {
    if (!model || findModel(config, model)) return [];
    const provider = providerOf(model);
    const builtIn = Object.keys(BUILT_IN_PROVIDERS).join(", ");
    return { path, message: `unknown provider ${provider}. Use ${builtIn}, or set providers.${provider}.base_url.` };
  });
}

function exposedKeys({ sandbox, providers }: Config): Fault[] {
  const keys = [...Object.values(BUILT_IN_PROVIDERS), ...Object.values(providers)].map(({ key_env }) => key_env);
  return (typeof sandbox === "string" ? [] : sandbox.env).flatMap((name, at) =>
    keys.includes(name)
      ? { path: ["sandbox", "env", at], message: `${name} is a provider's key, which commands never get. Remove it.` }
      : [],
  );
}

/** The deepest part of `path` that stands in the file. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key) : undefined;
    const item = isSeq(node) && typeof key === "number" ? node.items[key] : undefined;
    const marker = pair?.key ?? item;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair?.value ?? item;
  }
  return offset;
}

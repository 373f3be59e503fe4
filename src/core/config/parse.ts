import { z } from "zod";
import { nearMiss } from "../near-miss.ts";
import { formsAt } from "./as-meant.ts";
import { withDefaults } from "./extends.ts";
import { serverFaults } from "./mcp.ts";
import { findModel, providerOf } from "./models.ts";
import { providerFaults, providerSecrets, whyUnknown } from "./provider-faults.ts";
import { type Config, configSchema, ROLES } from "./schema.ts";
import { type ConfigProblem, readSettingsFile, type SettingPath, type SettingsFile } from "./settings-file.ts";

export type { ConfigProblem } from "./settings-file.ts";

export const CONFIG_PATH = ".github/sdlc.yml";

/** With problems, `config` holds only what says where to report them, and must not drive any work. */
export interface ParsedConfig {
  config: Config;
  /** Lines are those of the repository's own file. A problem in a base is put at `_extends`, and names its source. */
  problems: ConfigProblem[];
  /** The value of an `_extends` that was not followed, so that its defaults are missing from `config`. */
  unfollowed?: string;
}

interface Fault {
  path: SettingPath;
  message: string;
}

/** One file by itself, for callers with no GitHub to read a base from. `bytes` is null when there is no file. */
export function parseConfig(bytes: Uint8Array | null): ParsedConfig {
  const file = readSettingsFile(CONFIG_PATH, bytes);
  return { ...combineSettings(file, []), ...(file.base && { unfollowed: String(file.values._extends) }) };
}

/** `bases` are the files that `own` extends, nearest first. */
export function combineSettings(own: SettingsFile, bases: readonly SettingsFile[]): ParsedConfig {
  const files = [own, ...bases];
  const values = files.map((file) => file.values).reduce(withDefaults);
  const reported = (file: SettingsFile, { line, message }: ConfigProblem): ConfigProblem =>
    file === own
      ? { line, message }
      : { line: own.lineOf(["_extends"]), message: `in ${file.name}, line ${line}: ${message}` };

  const unusable = files.flatMap((file) => (file.problem ? reported(file, file.problem) : []));
  if (unusable.length > 0) return refused(values, unusable);

  const parsed = configSchema.safeParse(values);
  const faults = parsed.success
    ? [...unknownProviders(parsed.data), ...providerFaults(parsed.data), ...exposedKeys(parsed.data)]
    : parsed.error.issues.flatMap((i) => faultsOf(i, []));
  if (parsed.success && faults.length === 0) return { config: parsed.data, problems: [] };
  const problems = faults.map(({ path, message }) => {
    const source = files.reduce((best, file) => (depthIn(file, path) > depthIn(best, path) ? file : best));
    const named = path.length > 0 ? `${path.join(".")}: ${message}` : message;
    return reported(source, { line: source.lineOf(path), message: named });
  });
  return refused(
    values,
    problems.sort((a, b) => a.line - b.line),
  );
}

/** How many of the keys in `path` the file sets. */
function depthIn(file: SettingsFile, path: SettingPath): number {
  let value: unknown = file.values;
  for (const [depth, key] of path.entries()) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return depth;
    value = Reflect.get(value, key);
  }
  return path.length;
}

function refused(value: unknown, problems: ConfigProblem[]): ParsedConfig {
  const defaults = configSchema.parse({});
  const { label, ref_prefix } = configSchema.shape;
  const address = z.object({ label: label.catch(defaults.label), ref_prefix: ref_prefix.catch(defaults.ref_prefix) });
  return { config: { ...defaults, ...address.safeParse(value).data }, problems };
}

function faultsOf(issue: z.core.$ZodIssue, prefix: SettingPath): Fault[] {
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
  const isNumber = issue.code === "invalid_type" && issue.expected === "number";
  const fix = isNumber ? ". Write it with no unit or separator, such as 0.85 or 5000." : "";
  return [{ path, message: issue.message.replace(/^Invalid (input|option): /, "") + fix }];
}

function keysAt(path: SettingPath): string[] {
  const properties = formsAt(path).find((form) => form.properties)?.properties;
  return properties ? Object.keys(properties) : [...ROLES];
}

function unknownProviders(config: Config): Fault[] {
  const uses = ROLES.flatMap((role) =>
    (["model", "fallback", "escalate"] as const).map((key) => ({
      path: ["roles", role, key],
      model: config.roles[role]?.[key],
    })),
  );
  return [{ path: ["model"], model: config.model }, ...uses].flatMap(({ path, model }) => {
    if (!model || findModel(config, model)) return [];
    return { path, message: whyUnknown(providerOf(model)) };
  });
}

function exposedKeys(config: Config): Fault[] {
  const keys = providerSecrets(config);
  const { env = [], setup_secrets = [] } = typeof config.sandbox === "string" ? {} : config.sandbox;
  const exposed = Object.entries({ env, setup_secrets }).flatMap(([list, names]) =>
    names.flatMap((name, at) =>
      keys.includes(name)
        ? { path: ["sandbox", list, at], message: `${name} is a provider's key, which commands never get. Remove it.` }
        : [],
    ),
  );
  return [
    ...exposed,
    ...serverFaults(config.mcp_servers, { providerKeys: keys, sandboxed: [...env, ...setup_secrets] }),
  ];
}

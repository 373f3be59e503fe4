import { stringify } from "yaml";
import { BUILT_IN_PROVIDERS, providerOf } from "../core/config/models.ts";
import { configSchema } from "../core/config/schema.ts";
import type { Environment } from "../workspace/environment.ts";
import type { Commands } from "../workspace/stacks/project.ts";
import { fillTemplate } from "./template.ts";

const DEFAULT_MODEL = configSchema.parse({}).model;
/** One for each built-in provider, in order of preference. All have known prices, so that the cost cap is in dollars. */
const STARTER_MODELS: readonly string[] = [
  DEFAULT_MODEL,
  "openai/gpt-6.1-sol",
  "google/gemini-3.8-flash",
  "deepseek/deepseek-v4-pro",
];

/** The settings file of a repository that has none, with a model whose key the user already has. */
export function firstSettings(packageRoot: string, commands: Commands, env: Environment): string {
  const hasKey = (model: string): boolean => Boolean(env[BUILT_IN_PROVIDERS[providerOf(model)]?.key_env ?? ""]?.trim());
  const detected = Object.keys(commands).length > 0;
  const shown = stringify(
    { commands: detected ? commands : { setup: "make deps", test: "make test" } },
    { lineWidth: 0 },
  );
  return fillTemplate(packageRoot, "settings.yml.in", {
    model: STARTER_MODELS.find(hasKey) ?? DEFAULT_MODEL,
    detected,
    undetected: !detected,
    commands: shown.trimEnd().replace(/^(?=.)/gm, "# "),
  });
}

import type { ModelSettings } from "../core/config/models.ts";
import { ModelError, nameOf } from "./errors.ts";

/** Null for a server that needs no key. Throws a `setup` ModelError when the variable is unset or blank. */
export function keyFor(model: ModelSettings, env: Readonly<Record<string, string | undefined>>): string | null {
  if (model.keyEnv === null) return null;
  const key = env[model.keyEnv]?.trim();
  if (key && /^[\x20-\x7e]+$/.test(key)) return key;
  const problem = key ? "holds a line break or another character that no key has" : "is not set";
  throw new ModelError(
    "setup",
    `${nameOf(model)} needs a key, but ${model.keyEnv} ${problem}. ` +
      "On GitHub Actions, add it as a repository secret, and run `sdlc init` so that the workflow passes it; locally, export it.",
  );
}

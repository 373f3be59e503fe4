import { masked } from "../../core/masking.ts";
import { setupSecretProblem } from "../../core/setup-secrets.ts";
import type { Environment } from "../environment.ts";
import { SYSTEM_PATH } from "../folders.ts";
import type { Secrets } from "../secrets.ts";
import { INSIDE } from "./inside.ts";

/** Where package managers keep a login, in the home folder. */
const LOGIN_FILES =
  `.npmrc .yarnrc .yarnrc.yml .bunfig.toml .config/pnpm/{rc,auth.ini} .netrc .git-credentials .gitconfig
  .pypirc .pip/pip.conf .config/pip/pip.conf .config/uv/uv.toml .config/pypoetry/auth.toml .cargo/credentials{,.toml}
  .m2/settings.xml .gradle/gradle.properties .bundle/config .gem/credentials {.composer,.config/composer}/auth.json
  .config/go/env .nuget/NuGet/NuGet.Config`.split(/\s+/);

/**
 * Drops the login files that hold a secret, and lists every other place that does: in a file, a name or a link.
 * It exits with 0 only if it could read everything and found nothing. The forms come in a variable, as no argument may.
 */
export const SEARCH = `PATH=${SYSTEM_PATH}; export LC_ALL=C; set -- ${INSIDE.work} ${INSIDE.home} ${INSIDE.bareTmp}
holds() { grep -aF -f <(printf '%s\\n' "$SDLC_FORMS") "$@"; }
for file in ${LOGIN_FILES.map((path) => `~/${path}`).join(" ")}; do [ -f "$file" ] && holds -q "$file" && rm -f "$file"; done
holds -rl -D skip "$@"; contents=$?
find "$@" -printf '%p %l\\n' | holds; [ "$contents \${PIPESTATUS[*]}" = "1 0 1" ]`;

/** Part of a secret may stand on either side of a cut in long output. */
const AROUND_CUT = /\S*(\n\[… \d+ bytes cut …\]\n)\S*/;

/** The values of `sandbox.setup_secrets` on this machine. */
export interface SetupSecrets {
  values: Record<string, string>;
  /** Why set-up cannot have them, with the fix. Empty when it can. */
  problems: string[];
  /** Each value as it is, and as an address or a login header holds it. */
  forms: string[];
  redact(output: string): string;
}

export function readSetupSecrets(names: readonly string[], env: Environment, harness: Secrets): SetupSecrets {
  const values: Record<string, string> = {};
  const problems: string[] = [];
  for (const name of names) {
    const value = env[name]?.trim() ?? "";
    const problem = setupSecretProblem(name, value);
    if (problem) problems.push(`${problem.detail} ${problem.fix}`);
    else if (!harness.isSecret(name, value)) values[name] = value;
    else
      problems.push(
        `${name} holds a model's key or GitHub's token, which set-up never gets. Give it a token of its own.`,
      );
  }
  const forms = [...new Set(Object.values(values).flatMap(formsOf))];
  return {
    values,
    problems,
    forms,
    redact: (output) => masked(output.replace(AROUND_CUT, "$1"), forms),
  };
}

function formsOf(value: string): string[] {
  // What comes before it, such as a user name, shifts base64 by one or two bytes.
  const encoded = [0, 1, 2].map((skipped) => {
    const bytes = Buffer.from(value).subarray(skipped);
    return bytes.subarray(0, bytes.length - (bytes.length % 3)).toString("base64");
  });
  return [value, encodeURIComponent(value), ...encoded];
}

/** `said` is what the search printed. */
export function leakMessage(said: string): string {
  const fix = "Have set-up read the secret from its variable, as .npmrc can, or delete these files before it ends";
  return `Set-up left one of sandbox.setup_secrets behind, or files that could not be searched, so all that it made was destroyed. ${fix}:\n${said}`;
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../environment.ts";
import type { Secrets } from "../secrets.ts";
import { searchPath } from "./host.ts";

/** Each names a folder of programs, which commands may read. */
export const TOOLCHAIN_HOME =
  /^(NVM_DIR|VOLTA_HOME|PYENV_ROOT|RBENV_ROOT|ASDF_(DATA_)?DIR|RUSTUP_HOME|GOROOT(_\w+)?|JAVA_HOME(_\w+)?|(M2|MAVEN|GRADLE|ANT|ANDROID)_HOME|ANDROID_SDK_ROOT|DOTNET_ROOT|RUNNER_TOOL_CACHE|AGENT_TOOLSDIRECTORY)$/;
/** Each names certificates or packages on disk, which set-up may read. */
export const NETWORK_FILE =
  /^(SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|(REQUESTS|CURL)_CA_BUNDLE|GIT_SSL_CAINFO|PIP_(CERT|FIND_LINKS)|CARGO_HTTP_CAINFO|npm_config_cafile)$/i;

const GENERAL =
  /^(LANG|LANGUAGE|LC_[A-Z]+|TZ|USER|LOGNAME|LD_LIBRARY_PATH|PKG_CONFIG_PATH|PYENV_VERSION|RUSTUP_(TOOLCHAIN|AUTO_INSTALL)|GOTOOLCHAIN|DEVELOPER_DIR|SDKROOT)$/;
const NETWORK_SETTING =
  /^((HTTPS?|ALL|NO)_PROXY|npm_config_registry|YARN_(REGISTRY|NPM_REGISTRY_SERVER)|COREPACK_(NPM_REGISTRY|INTEGRITY_KEYS)|PIP_((EXTRA_)?INDEX_URL|TRUSTED_HOST)|UV_(DEFAULT_INDEX|INDEX_URL|NATIVE_TLS)|GO(PROXY|SUMDB|NOSUMDB|PRIVATE))$/i;

/** `NO_COLOR` would fail a project's tests of its own colours, so those are stripped from the output instead. */
const UNATTENDED = {
  CI: "true",
  TERM: "dumb",
  PAGER: "cat",
  GIT_TERMINAL_PROMPT: "0",
  GIT_OPTIONAL_LOCKS: "0",
  // Husky would write git's settings, which are read-only.
  HUSKY: "0",
  COREPACK_ENABLE_AUTO_PIN: "0",
  COREPACK_ENABLE_DOWNLOAD_PROMPT: "0",
  PIP_DISABLE_PIP_VERSION_CHECK: "1",
  // Python trusts a cached module by size and whole seconds, so it can miss a quick edit.
  PYTHONDONTWRITEBYTECODE: "1",
  POETRY_VIRTUALENVS_IN_PROJECT: "true",
  // Toolchains are read-only, and one that lacks a listed component still works.
  RUSTUP_AUTO_INSTALL: "0",
  COMPOSER_ALLOW_SUPERUSER: "1",
  // Pnpm would install again before a script, with no network and without the mirrors that set-up had.
  pnpm_config_verify_deps_before_run: "false",
  npm_config_update_notifier: "false",
};

export interface VariableOptions {
  env: Environment;
  isSecret: Secrets["isSecret"];
  /** From `sandbox.env`. */
  named: readonly string[];
  network: boolean;
  isSetUp: boolean;
  workspace: string;
  home: string;
  tmp: string;
}

/** A URL with a user name, a password or a query. */
export function carriesCredentials(value: string): boolean {
  return /[^\s/]@|\?\S*=/.test(value.replace(/(^|\s)\/\S*/g, ""));
}

/** The parts of a URL's path that look like a token, which is where some registries want it. */
export function tokensIn(text: string): string[] {
  const parts = [...text.matchAll(/https?:\/\/[^\s/]+(\/[^\s"'<]*)/g)].flatMap(([, path = ""]) => path.split("/"));
  return parts.filter((part) => /^[\w.=-]{12,}$/.test(part) && /\d|[a-z][A-Z]|token|secret/.test(part));
}

/** The whole environment of a command. Nothing is inherited unless it is listed here or named in the settings. */
export function commandVariables(options: VariableOptions): Record<string, string> {
  const { env, isSecret, named, network, isSetUp, workspace, home, tmp } = options;
  const pick = (wanted: (name: string, value: string) => boolean): Record<string, string> =>
    Object.fromEntries(
      Object.entries(env).flatMap(([name, value]) =>
        value !== undefined && wanted(name, value) && !isSecret(name, value) ? [[name, value]] : [],
      ),
    );
  const isForNetwork = (name: string, value: string): boolean =>
    (NETWORK_FILE.test(name) || NETWORK_SETTING.test(name)) &&
    !carriesCredentials(value) &&
    (isSetUp || tokensIn(value).length === 0);
  return {
    LANG: process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8",
    ...UNATTENDED,
    ...defaultToolchainHomes(env),
    ...pick((name) => GENERAL.test(name) || TOOLCHAIN_HOME.test(name)),
    // Npm and pnpm would otherwise keep trying to download a missing tool for over a minute.
    ...(network ? pick(isForNetwork) : { npm_config_offline: "true", pnpm_config_offline: "true" }),
    // The JVM finds its home in the password file, not in HOME.
    MAVEN_OPTS: `-Duser.home=${home}`,
    MAVEN_USER_HOME: join(home, ".m2"),
    GRADLE_USER_HOME: join(home, ".gradle"),
    ...pick((name) => named.includes(name)),
    PATH: [join(workspace, ".venv/bin"), ...searchPath(env), join(home, ".local/bin")].join(":"),
    HOME: home,
    TMPDIR: tmp,
  };
}

/** These tools look under HOME unless told otherwise, and a command's HOME is not the real one. */
function defaultToolchainHomes({ HOME }: Environment): Record<string, string> {
  if (!HOME) return {};
  const homes = { RUSTUP_HOME: ".rustup", PYENV_ROOT: ".pyenv", VOLTA_HOME: ".volta", ASDF_DATA_DIR: ".asdf" };
  const paths = Object.entries(homes).map(([name, folder]) => [name, join(HOME, folder)] as const);
  return Object.fromEntries(paths.filter(([, path]) => existsSync(path)));
}

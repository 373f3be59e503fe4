import type { SimpleGitOptions } from "simple-git";

export type Variables = Readonly<Record<string, string | undefined>>;
export type Settings = Readonly<Record<string, string>>;

/** These could point git at another repository or program. simple-git refuses them in any case of letters. */
const STEERING = /^(GIT_.*|EDITOR|VISUAL|PAGER|PREFIX|SSH_ASKPASS)$/i;
/** Where the user keeps git itself, its settings and their certificates. */
const INHERITABLE = /^GIT_(SSL_\w+|PROXY_SSL_\w+|EXEC_PATH|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/;
const UNATTENDED = { GIT_TERMINAL_PROMPT: "0", GIT_ASKPASS: "", GCM_INTERACTIVE: "never", LC_ALL: "C" };
const NO_SIDE_EFFECTS = {
  "core.hooksPath": "/dev/null",
  "core.fsmonitor": "false",
  "gc.auto": "0",
  "maintenance.auto": "false",
};

// What our calls set, beyond what simple-git holds to be safe. It refuses anything else, by name.
const OUR_VARIABLES = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_TEMPLATE_DIR", "GIT_ATTR_NOSYSTEM"];
const OUR_SETTINGS = [
  "commit.gpgSign",
  "core.filesRefLockTimeout",
  "core.fsync",
  "core.protectNTFS",
  "credential.helper",
  "fetch.unpackLimit",
  "http.*.extraHeader",
  "http.*.followRedirects",
  "merge.directoryRenames",
  "protocol.file.allow",
];

export interface GitEnvironment {
  env: Record<string, string>;
  guards: Pick<SimpleGitOptions, "strict" | "allowEnvironment" | "allowConfig">;
}

/** All the variables of one git process, and the permissions that simple-git wants for them. */
export function gitEnvironment(inherited: Variables, variables: Variables, settings: Settings): GitEnvironment {
  const kept = Object.entries(inherited).filter(([name]) => !STEERING.test(name) || INHERITABLE.test(name));
  const always = { ...UNATTENDED, ...asVariables({ ...NO_SIDE_EFFECTS, ...settings }) };
  const all = Object.entries({ ...Object.fromEntries(kept), ...variables, ...always });
  const env = Object.fromEntries(all.filter((entry): entry is [string, string] => entry[1] !== undefined));
  const theUsers = ["HOME", "XDG_CONFIG_HOME", ...Object.keys(env).filter((name) => INHERITABLE.test(name))];
  return {
    env,
    guards: {
      strict: true,
      allowEnvironment: [...theUsers, ...Object.keys(always), ...OUR_VARIABLES],
      allowConfig: [...Object.keys(NO_SIDE_EFFECTS), ...OUR_SETTINGS],
    },
  };
}

/** simple-git's own `config` option would put them among the arguments, which every user of the machine can read. */
function asVariables(settings: Settings): Variables {
  const entries = Object.entries(settings);
  const pairs = entries.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${index}`, key],
    [`GIT_CONFIG_VALUE_${index}`, value],
  ]);
  return { GIT_CONFIG_COUNT: String(entries.length), ...Object.fromEntries(pairs) };
}

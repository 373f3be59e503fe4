import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Environment } from "../environment.ts";
import { readOptional } from "./host.ts";
import { carriesCredentials, tokensIn } from "./variables.ts";

const NPM_SETTING = /^((@[\w.-]+:)?registry|nodedir)\s*=/;
const PIP_SETTING = /^(index[-_]url|extra[-_]index[-_]url|trusted[-_]host)\s*=\s*\S/;
const CARGO_SETTING = /^(\[source\.|(replace-with|registry)\s*=)/;
/** A second copy of `node_modules`, since pnpm cannot link across the sandbox's mounts. */
const PNPM_STORE = ".local/share/pnpm/store/*/{files,index*}";
const [NPMRC, PIP_CONF] = [".npmrc", ".pip.conf"];

/** The user's package mirrors, as files for the private home. The files that name them also hold tokens, so none is copied. */
export interface Registries {
  forSetup: Record<string, string>;
  /** Cargo and Maven find what they have downloaded only while they know where it came from. */
  lasting: Record<string, string>;
  /** Parts of those addresses that may be secret. */
  tokens: string[];
}

/** `isOpen`: every command has the network, and so gets the mirrors too unless they are secret. */
export function readRegistries(env: Environment, isOpen: boolean): Registries {
  const { HOME, CARGO_HOME } = env;
  const own = (path: string): string => (HOME ? readOptional(join(HOME, path)) : "");
  const file = (path: string, lines: string[], before = "", after = ""): Record<string, string> =>
    lines.length > 0 ? { [path]: `${before}${lines.join("\n")}\n${after}` } : {};

  const pipFiles = [readOptional("/etc/pip.conf"), own(".pip/pip.conf"), own(".config/pip/pip.conf")];
  // Pip refuses a key that appears twice; the last file has the say.
  const pip = new Map(settings(pipFiles, PIP_SETTING).map((line) => [line.split("=")[0]?.trim(), line]));
  const forSetup = {
    ...file(NPMRC, settings([readOptional("/etc/npmrc"), own(NPMRC)], NPM_SETTING)),
    ...file(PIP_CONF, [...pip.values()], "[global]\n"),
  };

  const cargo = CARGO_HOME ? readOptional(join(CARGO_HOME, "config.toml")) : own(".cargo/config.toml");
  const sources = cargo.split(/^(?=\[)/m).filter((table) => table.startsWith("[source."));
  const maven = own(".m2/settings.xml").replace(/<!--.*?-->/gs, "");
  const mirrors = (maven.match(/<mirror>.*?<\/mirror>/gs) ?? []).filter((mirror) => !carriesCredentials(mirror));
  const lasting = {
    ...(!sources.some(carriesCredentials) && file(".cargo/config.toml", settings(sources, CARGO_SETTING))),
    ...file(".m2/settings.xml", mirrors, "<settings><mirrors>\n", "</mirrors></settings>\n"),
  };
  const named = Object.entries(env).flatMap(([name, value]) => (/registry|index|goproxy/i.test(name) && value) || []);
  const tokens = tokensIn([...Object.values({ ...forSetup, ...lasting }), ...named].join("\n"));
  if (!isOpen || tokens.length > 0) return { forSetup, lasting, tokens: [...new Set(tokens)] };
  return { forSetup: {}, lasting: { ...forSetup, ...lasting }, tokens };
}

/** Into a home that no command has seen. */
export function writeLasting({ lasting }: Registries, home: string): void {
  for (const [path, text] of Object.entries(lasting)) {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), text);
  }
}

/** A command may have left a link in a file's place. */
export function writeForSetup({ forSetup }: Registries, home: string): void {
  for (const [name, text] of Object.entries(forSetup)) {
    rmSync(join(home, name), { recursive: true, force: true });
    writeFileSync(join(home, name), text, { flag: "wx" });
  }
}

export function registryVariables({ forSetup, lasting, tokens }: Registries, home: string): Record<string, string> {
  return {
    ...(PIP_CONF in { ...forSetup, ...lasting } && { PIP_CONFIG_FILE: join(home, PIP_CONF) }),
    // A lock file that set-up brings up to date is committed.
    ...(tokens.length > 0 && { npm_config_omit_lockfile_registry_resolved: "true" }),
  };
}

/** The command that follows set-up. Downloads and logs name their registry, and are of no use without the network. */
export function traceRemover({ forSetup, tokens }: Registries): string {
  const downloads = [".npm/{_cacache,_logs}", ".cache/{pip,pnpm,yarn,composer}", PNPM_STORE];
  const traces = [...Object.keys(forSetup), ...downloads];
  const remove = `rm -rf ${traces.map((path) => `~/${path}`).join(" ")} "$TMPDIR"/.yarn-cache*`;
  if (tokens.length === 0) return remove;
  const notes = '"$0"/.{package-lock.json,modules.yaml,yarn-integrity,pnpm/lock.yaml,pnpm-workspace-state*}';
  const mask = `sed -i "${tokens.map((token) => `s/${token}/-/g`).join(";")}" ${notes}`;
  return `${remove}; find . -name node_modules -prune -exec bash -c '${mask}' {} \\;`;
}

function settings(files: string[], wanted: RegExp): string[] {
  const lines = files.flatMap((text) => text.split("\n")).map((line) => line.trim());
  return lines.filter((line) => wanted.test(line) && !carriesCredentials(line));
}

import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import type { Environment } from "../environment.ts";
import { isWithin } from "../folders.ts";
import { TOOLCHAIN_PROGRAMS } from "../stacks/index.ts";
import { findProgram, readOptional, realPath, searchPath } from "./host.ts";
import { type Link, linkedPrograms, linksTo } from "./links.ts";
import { NETWORK_FILE, TOOLCHAIN_HOME } from "./variables.ts";

const words = (text: string): string[] => text.split(/\s+/);

const SYSTEM = words(`/usr /bin /sbin /lib /lib32 /lib64 /libx32 /nix/store /sys/devices/system/cpu
  /etc/ssl/certs /etc/ssl/cert.pem /etc/ssl/openssl.cnf /etc/pki/tls/certs /etc/pki/tls/cert.pem /etc/pki/ca-trust
  /etc/pki/java`);
/** /etc is never mounted whole: a worker that runs as root could read every secret in it. */
const PUBLIC_IN_ETC =
  /^(alternatives|ld\.so\..+|passwd|group|hosts|(nsswitch|host|gai)\.conf|localtime|timezone|(os|lsb)-release|debian_version|mime\.types|protocols|services|fonts|ca-certificates|crypto-policies|(java|python|perl|php|mono|maven|groovy).*)$/;

/** Each needs what lies beside its folder, and is often a link into an installation that is not itself on PATH. */
export const PROGRAMS = [
  ...TOOLCHAIN_PROGRAMS,
  ...words("git brew gcc clang ant kotlinc scala sbt groovy lua dart flutter swift elixir erl ghc julia R dotnet"),
];
/** These hold hundreds of links, which stay within the system and would be slow to follow. */
const SYSTEM_BIN = /^(\/usr)?\/s?bin$/;
const BESIDE_BIN = words("lib lib64 libexec include share conf boot jmods release pyvenv.cfg Cellar opt");
const CREDENTIAL_FILES = words(`.npmrc npmrc etc/npmrc local/etc/npmrc lib/node_modules/npm/.npmrc .netrc .pypirc
  pip.conf .env .git/config .git-credentials credentials credentials.toml gradle.properties`);
const MAVEN_SETTINGS = ["settings.xml", "conf/settings.xml"];

export interface Mounts {
  /** Read-only, at the same path as outside. */
  readable: string[];
  /** The symbolic links that lead to those, and lie outside them. */
  links: Link[];
  /** Files inside those that may hold credentials, each with the harmless text that stands in for it. */
  masked: { path: string; standIn: "empty" | "maven" }[];
}

export interface MountOptions {
  /** The harness's environment. */
  env: Environment;
  /** The command's environment. */
  variables: Record<string, string>;
  network: boolean;
  /** From `sandbox.read`. */
  extra: readonly string[];
  /** The job's folder. Its parent holds the folders of other jobs. */
  root: string;
}

export function systemFolders(): string[] {
  const etc = readdirSync("/etc").filter((name) => PUBLIC_IN_ETC.test(name));
  return [...SYSTEM, ...etc.map((name) => `/etc/${name}`)].filter((path) => existsSync(path));
}

export function findMounts({ env, variables, network, extra, root }: MountOptions): Mounts {
  const home = (env.HOME && realPath(env.HOME)) || "/root";
  const path = searchPath(env);
  const toolchains = PROGRAMS.flatMap((name) => findProgram(name, path) ?? []);
  const linked = toolchains
    .flatMap((program) => realPath(program) ?? [])
    .map((real) => packageOf(real) ?? dirname(real));
  const programs = [...toolchains, ...path.filter((folder) => !SYSTEM_BIN.test(folder)).flatMap(linkedPrograms)];
  const named = Object.entries(variables).filter(([name]) => TOOLCHAIN_HOME.test(name) || NETWORK_FILE.test(name));
  const wanted = [
    ...[...new Set([...path, ...linked])].flatMap((folder) => installationOf(folder, home)),
    ...programs.flatMap((program) => [program, packageOf(realPath(program) ?? "") ?? program]),
    ...named.map(([, value]) => value),
    ...(network ? ["/etc/resolv.conf"] : []),
    ...extra,
  ];
  const tooWide = [join(home, ".config"), join(home, ".local/share"), root, "/etc", "/run", "/proc", "/tmp"];
  const system = systemFolders();
  const allowed = [...new Set(wanted.filter(isAbsolute))].flatMap((given) => {
    const real = realPath(given);
    return real && !tooWide.some((guarded) => isWithin(guarded, real)) ? [{ given, real, links: linksTo(given) }] : [];
  });
  // A link at the top of /tmp would outlast the command, so what lies behind it is mounted in its place.
  const lasts = ([link]: Link): boolean => dirname(link) === "/tmp";
  const places = allowed.flatMap(({ given, real, links }) => (links.some(lasts) ? [resolve(given), real] : [real]));
  const all = [...new Set([...system, ...places])];
  const readable = all.filter((folder) => !all.some((other) => other !== folder && isWithin(folder, other)));
  const isFree = (link: string): boolean =>
    ![...readable, "/proc", "/dev"].some((folder) => isWithin(link, folder) || isWithin(folder, link));
  return {
    readable,
    links: [...new Map(allowed.flatMap(({ links }) => links))].filter((link) => !lasts(link) && isFree(link[0])),
    masked: credentialFiles(all, [...path.map(dirname), ...nvmVersions(variables)]),
  };
}

/** A program from npm needs its whole package. */
function packageOf(program: string): string | undefined {
  return /^.*\/node_modules\/(@[^/]+\/)?[^/]+(?=\/)/.exec(program)?.[0];
}

/** A folder of programs, and the parts of its installation that they need. Its other neighbours stay hidden. */
function installationOf(folder: string, home: string): string[] {
  const prefix = dirname(folder);
  const realPrefix = realPath(prefix);
  if (!["bin", "shims"].includes(basename(folder)) || realPrefix === home || realPrefix === "/") return [folder];
  if (realPrefix === join(home, ".local")) return [folder, join(prefix, "lib")];
  // Beside a project's own bin/ are its sources and settings.
  if (!PROGRAMS.some((name) => findProgram(name, [folder]))) return [folder];
  const isGoOrVersionManager = basename(folder) === "shims" || existsSync(join(prefix, "pkg/tool"));
  return isGoOrVersionManager ? [prefix] : [folder, ...BESIDE_BIN.map((name) => join(prefix, name))];
}

function nvmVersions({ NVM_DIR }: Environment): string[] {
  const folder = NVM_DIR && join(NVM_DIR, "versions/node");
  return folder && existsSync(folder) ? readdirSync(folder).map((version) => join(folder, version)) : [];
}

/** Looks at the top of the mounted `folders`, and of `installations` that may lie deeper inside them. */
function credentialFiles(folders: string[], installations: string[]): Mounts["masked"] {
  const existing = (names: string[]): string[] => {
    const paths = [...folders, ...installations].flatMap((folder) => names.map((name) => join(folder, name)));
    // A link is masked at its target, and leads nowhere if that is not mounted.
    const targets = paths.filter((path) => existsSync(path)).flatMap((path) => realPath(path) ?? []);
    return [...new Set(targets)].filter((path) => statSync(path).isFile() && folders.some((f) => isWithin(path, f)));
  };
  const holdsPassword = (path: string): boolean =>
    /<(password|passphrase|httpHeaders)>/.test(readOptional(path).replace(/<!--.*?-->/gs, ""));
  return [
    ...existing(CREDENTIAL_FILES).map((path) => ({ path, standIn: "empty" as const })),
    ...existing(MAVEN_SETTINGS)
      .filter(holdsPassword)
      .map((path) => ({ path, standIn: "maven" as const })),
  ];
}

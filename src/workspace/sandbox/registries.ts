import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Environment } from "../environment.ts";
import { readOptional } from "./host.ts";
import { carriesCredentials } from "./variables.ts";

const NPM_SETTING = /^((@[\w.-]+:)?registry|nodedir)\s*=/;
const PIP_SETTING = /^(index[-_]url|extra[-_]index[-_]url|trusted[-_]host)\s*=\s*\S/;
const CARGO_SETTING = /^(\[source\.|(replace-with|registry)\s*=)/;

/** Gives the private home the user's package mirrors. The files that name them also hold tokens, so none is copied. */
export function copyRegistrySettings({ HOME, CARGO_HOME }: Environment, home: string): void {
  const own = (path: string): string => (HOME ? readOptional(join(HOME, path)) : "");
  const write = (path: string, lines: string[], before = "", after = ""): void => {
    if (lines.length === 0) return;
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), `${before}${lines.join("\n")}\n${after}`);
  };

  write(".npmrc", settings([readOptional("/etc/npmrc"), own(".npmrc")], NPM_SETTING));

  const pipFiles = [readOptional("/etc/pip.conf"), own(".pip/pip.conf"), own(".config/pip/pip.conf")];
  // Pip refuses a key that appears twice; the last file has the say.
  const pip = new Map(settings(pipFiles, PIP_SETTING).map((line) => [line.split("=")[0]?.trim(), line]));
  write(".config/pip/pip.conf", [...pip.values()], "[global]\n");

  const cargo = CARGO_HOME ? readOptional(join(CARGO_HOME, "config.toml")) : own(".cargo/config.toml");
  const sources = cargo.split(/^(?=\[)/m).filter((table) => table.startsWith("[source."));
  if (!sources.some(carriesCredentials)) write(".cargo/config.toml", settings(sources, CARGO_SETTING));

  const maven = own(".m2/settings.xml").replace(/<!--.*?-->/gs, "");
  const mirrors = (maven.match(/<mirror>.*?<\/mirror>/gs) ?? []).filter((mirror) => !carriesCredentials(mirror));
  write(".m2/settings.xml", mirrors, "<settings><mirrors>\n", "</mirrors></settings>\n");
}

function settings(files: string[], wanted: RegExp): string[] {
  const lines = files.flatMap((text) => text.split("\n")).map((line) => line.trim());
  return lines.filter((line) => wanted.test(line) && !carriesCredentials(line));
}

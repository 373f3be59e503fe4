import { existsSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import { CONFIG_PATH, parseConfig } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import { encodingWarning } from "../core/decode.ts";
import { printable } from "../render/text.ts";

export function readUserFile(path: string, what: string, read = (): Buffer => readFileSync(path)): Buffer {
  try {
    return read();
  } catch (error) {
    const causes: Record<string, string> = {
      ENOENT: "does not exist",
      EISDIR: "is a folder",
      EACCES: "may not be read",
    };
    throw new BadInput(
      `The ${what} ${path} ${causes[(error as NodeJS.ErrnoException).code ?? ""] ?? "cannot be read"}.`,
    );
  }
}

/** The work tree's settings file, committed or not. Null when there is none. */
export function defaultSettingsFile(root: string): string | null {
  const path = join(root, CONFIG_PATH);
  return existsSync(path) ? path : null;
}

/** Throws each problem with its file and line. With no file, the defaults. */
export function readSettings(path: string | null): Config {
  const nearby = relative(".", path ?? "");
  return settingsFrom(path ? readUserFile(path, "settings file") : null, (nearby.startsWith("..") && path) || nearby);
}

export function settingsFrom(content: Buffer | null, name: string): Config {
  const { config, problems, unfollowed } = parseConfig(content);
  if (unfollowed)
    console.error(
      printable(`_extends is followed only on GitHub, so the defaults in ${unfollowed} do not apply here.`),
    );
  const guess = content && encodingWarning(content);
  if (guess) console.error(printable(`${name}: ${guess}`));
  if (problems.length === 0) return config;
  throw new BadInput(problems.map(({ line, message }) => printable(`${name}:${line}: ${message}`)).join("\n"));
}

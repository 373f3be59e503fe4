import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { findProgram } from "./host.ts";

/** Linux gives up after as many. */
const MAX_LINKS = 40;

export type Link = [path: string, target: string];

/** Every symbolic link that the kernel follows to reach `path`, which must exist. */
export function linksTo(path: string): Link[] {
  const links: Link[] = [];
  const rest = path.split("/");
  let folder = "/";
  while (rest.length > 0 && links.length < MAX_LINKS) {
    const next = join(folder, rest.shift() ?? "");
    if (lstatSync(next, { throwIfNoEntry: false })?.isSymbolicLink()) {
      const target = readlinkSync(next);
      links.push([next, target]);
      rest.unshift(...target.split("/"));
      if (isAbsolute(target)) folder = "/";
    } else folder = next;
  }
  return links;
}

/** The programs in a folder that are links to somewhere else. */
export function linkedPrograms(folder: string): string[] {
  try {
    const links = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isSymbolicLink());
    return links.flatMap(({ name }) => findProgram(name, [folder]) ?? []);
  } catch {
    return [];
  }
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { webAddress } from "../../../git/address.ts";
import { type RawPath, SUBMODULE_MODE, toRaw } from "../scan.ts";
import { type Source, settingsIn } from "./source.ts";

/** A submodule as a commit has it. Of its settings, nothing else is ever read. */
export interface Declaration {
  path: RawPath;
  pin: string;
  name: string | undefined;
  url: string | undefined;
}

/** Where a submodule may be fetched from. */
export interface Whereabouts extends Pick<Source, "address" | "copies"> {
  /** The cause to give when there is no address. */
  whyNoAddress: string;
  /** The commits that the base pins it to. */
  basePins: string[];
}

export async function declarationsIn(source: Source, commit: string): Promise<Declaration[]> {
  const links = [...(await source.entries(commit)).values()].filter(({ mode }) => mode === SUBMODULE_MODE);
  if (links.length === 0) return [];
  const settings = await settingsIn(source, commit, ".gitmodules");
  const names = new Map<RawPath, string>();
  for (const [key, value] of settings) {
    const name = /^submodule\.(.+)\.path$/.exec(key)?.[1];
    // The name is that of a folder in .git/modules.
    if (name && !name.split(/[/\\]/).includes("..")) names.set(toRaw(value.replace(/\/$/, "")), name);
  }
  return links.map(({ path, id }) => {
    const name = names.get(path);
    return { path, pin: id, name, url: name && settings.get(`submodule.${name}.url`) };
  });
}

/** A change picks among the base's addresses, as when it moves a submodule, and can add none. */
export function whereaboutsOf(
  wanted: Declaration,
  onBase: readonly Declaration[],
  parent: Pick<Source, "address" | "copies">,
  home: string | null,
): Whereabouts {
  const addressOf = ({ url }: Declaration): string | null => (url ? webAddress(url, parent.address, home) : null);
  const asked = addressOf(wanted);
  const alike = onBase.filter((known) => asked !== null && addressOf(known) === asked);
  const known = alike.length > 0 ? alike : onBase.filter(({ path }) => path === wanted.path).slice(-1);
  const names = new Set([wanted, ...known].flatMap(({ name }) => name ?? []));
  const folders = parent.copies.flatMap((copy) => [...names].map((name) => join(copy, "modules", name)));
  return {
    address: known[0] ? addressOf(known[0]) : null,
    whyNoAddress: whyNoAddress(known[0] ?? wanted, known.length > 0),
    copies: folders.filter((folder) => existsSync(join(folder, "HEAD"))),
    basePins: [...new Set(known.map(({ pin }) => pin))],
  };
}

function whyNoAddress({ url }: Declaration, isOnBase: boolean): string {
  if (!url) return ".gitmodules gives no usable entry for it";
  return isOnBase
    ? "its address in .gitmodules does not lead to a server"
    : "the base does not name its address, and a change's own is not called";
}

import picomatch from "picomatch";
import { parse } from "yaml";
import { z } from "zod";
import { folderOf, mayHoldPackage } from "../../folders.ts";
import type { Project } from "../../project.ts";
import { quoted } from "../../shell.ts";
import { dependenciesOf, type Manifest, parseManifest } from "./manifest.ts";

export interface Member {
  folder: string;
  manifest: Manifest;
}

const MAX_MEMBERS = 200;

/** The folders of a workspace's members. Empty when the package is no workspace. */
export async function memberFolders({ files, read }: Project, { workspaces }: Manifest): Promise<string[]> {
  const globs = [...workspaces, ...pnpmGlobs(await read("pnpm-workspace.yaml"))];
  const matcher = (list: string[]) =>
    picomatch(list.map((glob) => glob.replace(/^!?(\.\/)?|\/+$/g, "")).filter(Boolean));
  const isListed = matcher(globs.filter((glob) => !glob.startsWith("!")));
  const isLeftOut = matcher(globs.filter((glob) => glob.startsWith("!")));
  const folders = files.filter((path) => path.endsWith("/package.json")).map(folderOf);
  return folders.filter((folder) => isListed(folder) && !isLeftOut(folder));
}

/** Each after those that it depends on. Examples and docs are left out. */
export async function readMembers({ read }: Project, folders: readonly string[]): Promise<Member[]> {
  const members: Member[] = [];
  for (const folder of folders.filter(mayHoldPackage).slice(0, MAX_MEMBERS)) {
    members.push({ folder, manifest: parseManifest(await read(`${folder}/package.json`)) });
  }
  const [seen, ordered] = [new Set<Member>(), [] as Member[]];
  const visit = (member: Member): void => {
    if (seen.has(member)) return;
    seen.add(member);
    const needs = dependenciesOf(member.manifest);
    for (const other of members) if (needs.includes(other.manifest.name)) visit(other);
    ordered.push(member);
  };
  for (const member of members) visit(member);
  return ordered;
}

/**
 * Runs each member's command, and fails if any did. The managers' own ways to do so stop at a failure, ignore the
 * order of dependencies, or put a prefix on every line of output. A member that the change removed is skipped.
 */
export function inEachMember(runs: readonly { folder: string; command: string }[]): string | undefined {
  const loops: { folders: string[]; command: string }[] = [];
  for (const { folder, command } of runs) {
    const last = loops.at(-1);
    if (last?.command === command) last.folders.push(folder);
    else loops.push({ folders: [folder], command });
  }
  const text = loops.map(
    ({ folders, command }) =>
      `for p in ${quoted(folders)}; do [ ! -f "$p/package.json" ] || (cd "$p" && ${command}) || { code=$?; echo "[failed in $p]"; }; done; `,
  );
  return loops.length > 0 ? `code=0; ${text.join("")}exit $code` : undefined;
}

function pnpmGlobs(text: string): string[] {
  try {
    return z.object({ packages: z.array(z.string()) }).parse(parse(text, { logLevel: "error" })).packages;
  } catch {
    return [];
  }
}

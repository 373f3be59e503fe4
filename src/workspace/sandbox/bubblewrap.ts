import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../environment.ts";
import { findProgram, searchPath } from "./host.ts";
import { INSIDE } from "./inside.ts";
import { type Mounts, systemFolders } from "./mounts.ts";

const ISOLATION = ["--unshare-all", "--cap-drop", "ALL", "--new-session", "--die-with-parent", "--as-pid-1"];
const KERNEL_FOLDERS = ["--proc", "/proc", "--dev", "/dev"];
/** When the first process ends, the kernel ends all others before bubblewrap returns. */
const AS_INIT = ["/bin/sh", "-c", '"$@"; exit $?', "sdlc"];
const STAND_INS = { empty: "", maven: "<settings/>\n" };
const PROBE_TIMEOUT_MS = 20_000;

/** The programs that have started a sandbox for this process. */
const proven = new Set<string>();

/** Installing dependencies often writes hooks, and fails if it cannot. They last for that one command. */
export const HOOKS = ".git/hooks";

const OPT_OUT = "To run the repository's code with your own rights instead, set `sandbox: none` in the settings.";

export interface Confinement extends Mounts {
  root: string;
  workspace: string;
  home: string;
  tmp: string;
  network: boolean;
  /** A folder of archives, for the harness's own commands. */
  shelf?: { folder: string; writable: boolean } | undefined;
  /** The workspace is read-only, and so keeps the access times that tell what set-up read. */
  onlyReads?: boolean | undefined;
}

/** The arguments for bubblewrap, up to the command. */
export function bubblewrapArguments(confinement: Confinement): string[] {
  const { root, workspace, home, tmp, network, shelf, onlyReads } = confinement;
  // Unpacking an archive empties /tmp, and could not remove a mount point.
  const isMounted = (path: string): boolean => !shelf || !path.startsWith("/tmp/");
  const readable = confinement.readable.filter(isMounted);
  const links = confinement.links.filter(([path]) => isMounted(path));
  const masked = confinement.masked.filter(({ path }) => isMounted(path));
  // /tmp lasts from one command to the next. Were the folders that lead to a mount point ordinary ones,
  // a command could replace them with links and so redirect the next command's mounts.
  const anchors = new Set(
    [...readable, ...links.map(([path]) => path)].flatMap((path) => /^\/tmp\/[^/]+(?=\/)/.exec(`${path}/`) ?? []),
  );
  for (const { standIn } of masked) writeFileSync(join(root, standIn), STAND_INS[standIn]);
  return [
    ...ISOLATION,
    ...(network ? ["--share-net"] : []),
    ...KERNEL_FOLDERS,
    ...["--bind", tmp, "/tmp"],
    ...[...anchors].filter((anchor) => !readable.includes(anchor)).flatMap((anchor) => ["--tmpfs", anchor]),
    ...readable.flatMap((path) => ["--ro-bind", path, path]),
    ...links.flatMap(([path, target]) => ["--symlink", target, path]),
    ...masked.flatMap(({ path, standIn }) => ["--ro-bind", join(root, standIn), path]),
    ...["--bind", home, INSIDE.home, "--bind", tmp, INSIDE.bareTmp],
    ...[onlyReads ? "--ro-bind" : "--bind", workspace, INSIDE.work],
    ...["--ro-bind", join(workspace, ".git"), join(INSIDE.work, ".git"), "--tmpfs", join(INSIDE.work, HOOKS)],
    ...(shelf ? [shelf.writable ? "--bind" : "--ro-bind", shelf.folder, INSIDE.shelf] : []),
    ...["--remount-ro", "/", "--chdir", INSIDE.work, "--", ...AS_INIT],
  ];
}

/** Why commands cannot be sandboxed on this machine, with the remedy; null when they can. */
export async function sandboxProblem(env: Environment): Promise<string | null> {
  if (process.platform !== "linux") return `The sandbox needs bubblewrap, which runs only on Linux. ${OPT_OUT}`;
  const bwrap = findProgram("bwrap", searchPath(env));
  if (!bwrap) {
    return `The sandbox needs bubblewrap, which is not installed. Install it with \`sudo apt-get install bubblewrap\` or your system's equivalent. ${OPT_OUT}`;
  }
  if (proven.has(bwrap)) return null;
  const mounts = systemFolders().flatMap((path) => ["--ro-bind", path, path]);
  const args = [...ISOLATION, ...KERNEL_FOLDERS, ...mounts, "--", "/bin/sh", "-c", ":"];
  const complaint = await new Promise<string | null>((resolve) => {
    execFile(bwrap, args, { env: {}, timeout: PROBE_TIMEOUT_MS }, (error, _, stderr) =>
      resolve(error ? stderr.trim() || "no message" : null),
    );
  });
  if (complaint === null) {
    proven.add(bwrap);
    return null;
  }
  return `Bubblewrap cannot start a sandbox (${complaint}). It needs user namespaces: on Ubuntu 24.04 and later run \`sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0\`; in a container, allow them in its security profile. ${OPT_OUT}`;
}

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type RawPath, toRecords } from "../checkout/scan.ts";
import { SYSTEM_PATH } from "../folders.ts";
import { quoted, remove } from "../litter.ts";
import type { Sandbox } from "../sandbox/index.ts";
import { INSIDE } from "../sandbox/inside.ts";

// Tar runs in the sandbox, so that no link in a tree or an archive can lead out of it.

/** `build` holds only what changed after `setup`, deletions included. */
export type Layer = "setup" | "build";

const PLAIN = `PATH=${SYSTEM_PATH}`;
const ALWAYS = [INSIDE.home, INSIDE.bareTmp].map((path) => path.slice(1));

/** Archives the home, /tmp and the given paths of the work tree into `folder`. */
export async function pack(
  sandbox: Sandbox,
  folder: string,
  layer: Layer,
  paths: readonly RawPath[],
): Promise<boolean> {
  const list = `${layer}.list`;
  writeFileSync(join(folder, list), toRecords(membersOf(paths)), { flag: "wx" });
  const flags = `--listed-incremental=${INSIDE.shelf}/times --no-check-device --format=posix`;
  const command = `${PLAIN} tar -cf ${INSIDE.shelf}/${layer}.tar ${flags} -C / --null -T ${INSIDE.shelf}/${list}`;
  return (await sandbox.run(command, { maxOutput: 1000, shelf: { folder, writable: true } })).exitCode === 0;
}

/** With `only`, the rest of the layer's work tree is left out. */
export async function unpack(
  sandbox: Sandbox,
  folder: string,
  layer: Layer,
  only?: readonly RawPath[],
): Promise<boolean> {
  const flags = "--listed-incremental=/dev/null --no-same-owner --preserve-permissions --delay-directory-restore";
  const members = only ? membersOf(only).map(quoted).join(" ") : "";
  const command = `${PLAIN} tar -xf ${INSIDE.shelf}/${layer}.tar ${flags} -C / ${members}`;
  return (await sandbox.run(command, { maxOutput: 1000, shelf: { folder, writable: false } })).exitCode === 0;
}

/** Takes back an unpacking that failed half-way. */
export async function discard(sandbox: Sandbox, paths: readonly RawPath[]): Promise<void> {
  const others = `find ~ ${INSIDE.bareTmp} -mindepth 1 ! -path ~/.cargo/config.toml ! -path ~/.m2/settings.xml -delete`;
  await sandbox.run(`${PLAIN}; chmod -R u+rwX ~ ${INSIDE.bareTmp}; ${others}`, { maxOutput: 1000 });
  await remove(sandbox, paths);
}

function membersOf(paths: readonly RawPath[]): RawPath[] {
  return [...ALWAYS, ...paths.map((path) => `${INSIDE.work.slice(1)}/${path}`)];
}

import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { locate, type RawPath } from "../scan.ts";

/** Makes each step of `folder` a real, writable folder, so that no link left by a command leads out of the tree. */
export function makeFolder(dir: string, folder: RawPath): void {
  let path = "";
  for (const name of folder.split("/").filter((name) => name !== "" && name !== ".")) {
    path += `/${name}`;
    const location = locate(dir, path);
    const stats = lstatSync(location, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) {
      if (stats) unlinkSync(location);
      mkdirSync(location);
    } else if ((stats.mode & 0o700) !== 0o700) chmodSync(location, stats.mode | 0o700);
  }
}

/** Removes whatever is at `path`, whose folder must be a real one. */
export function clear(dir: string, path: RawPath): void {
  const location = locate(dir, path);
  const stats = lstatSync(location, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isDirectory()) {
    unlinkSync(location);
    return;
  }
  // A command may have left folders read-only.
  chmodSync(location, 0o700);
  for (const name of readdirSync(location, "latin1")) clear(dir, `${path}/${name}`);
  rmdirSync(location);
}

/** Leaves a file that is right untouched, since a build may go by its time. */
export function putText(dir: string, path: RawPath, text: string): void {
  const location = locate(dir, path);
  const stats = lstatSync(location, { throwIfNoEntry: false });
  const isLike = stats?.isFile() && stats.size === Buffer.byteLength(text) && (stats.mode & 0o400) !== 0;
  if (isLike && readFileSync(location, "utf8") === text) return;
  clear(dir, path);
  writeFileSync(location, text, { flag: "wx" });
}

/**
 * Where a job's folders are in the sandbox. Virtual environments, CMake and pnpm write down where they were made,
 * so a prepared tree works in another job only if these are the same in all.
 */
export const INSIDE = {
  work: "/sdlc-job/work",
  home: "/sdlc-job/home",
  shelf: "/sdlc-job/shelf",
  tmp: "/tmp",
  /** The same folder, without the toolchains that may be mounted in it. */
  bareTmp: "/sdlc-job/tmp",
} as const;

/** The real path of what a command or an agent calls `path`. `dir` is the work tree. */
export function seenFromOutside(path: string, dir: string): string {
  return `${path}/`.startsWith(`${INSIDE.work}/`) ? `${dir}${path.slice(INSIDE.work.length)}` : path;
}

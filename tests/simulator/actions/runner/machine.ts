import { mkdir, mkdtemp, readFile, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import type { Trigger } from "../model.ts";

/** The fresh disk that a job gets. */
export interface Machine {
  root: string;
  workspace: string;
  temp: string;
  toolCache: string;
  eventFile: string;
  /** Leads to the one cache of compiled JavaScript that all jobs share. */
  compileCache: string;
  /** What the runner's image would set. Nothing else of this process's environment reaches a step. */
  env: Record<string, string> & { PATH: string };
}

const SUDO_LOG = "sudo.log";
const COMPILE_CACHE = join(import.meta.dirname, "../../../../node_modules/.cache/simulated-runner");

export async function createMachine(trigger: Trigger): Promise<Machine> {
  const root = await realpath(await mkdtemp(join(tmpdir(), "runner-")));
  const name = trigger.repo.name;
  const home = join(root, "home");
  const bin = join(root, "bin");
  const workspace = join(home, "work", name, name);
  const temp = join(home, "work", "_temp");
  const toolCache = join(root, "toolcache");
  const eventFile = join(temp, "event.json");
  const compileCache = join(root, "compile-cache");
  await Promise.all(
    [bin, workspace, temp, toolCache, COMPILE_CACHE].map((directory) => mkdir(directory, { recursive: true })),
  );
  await Promise.all([
    // Node keys a portable cache by the path from it to each file, which the link makes the same on every machine.
    symlink(COMPILE_CACHE, compileCache),
    writeFile(eventFile, JSON.stringify(trigger.payload)),
    writeFile(join(root, SUDO_LOG), ""),
    // Workflows install packages and change kernel settings, which must not happen to the machine running the tests.
    writeFile(join(bin, "sudo"), `#!/bin/sh\nprintf '%s\\n' "$*" >> '${join(root, SUDO_LOG)}'\n`, { mode: 0o755 }),
  ]);

  const env = {
    PATH: [bin, dirname(process.execPath), process.env.PATH].join(delimiter),
    HOME: home,
    LANG: "C.UTF-8",
    CI: "true",
    GITHUB_ACTIONS: "true",
    // rustup's `cargo` looks for its toolchains under HOME, which is empty here.
    RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), ".rustup"),
  };
  return { root, workspace, temp, toolCache, eventFile, compileCache, env };
}

export async function readSudoCommands(machine: Machine): Promise<string[]> {
  return (await readFile(join(machine.root, SUDO_LOG), "utf8")).split("\n").filter(Boolean);
}

export async function destroyMachine(machine: Machine): Promise<void> {
  // A directory that a job left read-only is not worth failing that job for.
  await rm(machine.root, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
}

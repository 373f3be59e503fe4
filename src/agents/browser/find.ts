import { basename, dirname } from "node:path";
import type { Environment } from "../../workspace/environment.ts";
import { findProgram, realPath, searchPath } from "../../workspace/sandbox/host.ts";
import { AgentStopped } from "../loop/job.ts";

const NAMES = ["chromium", "google-chrome", "google-chrome-stable", "chrome", "chromium-browser"];

export const BROWSER_REMEDY =
  "Install Chromium (`sudo apt-get install chromium`) or Google Chrome, name it in `browser.path`, or set `browser.mode: code`. A snap cannot run in the sandbox.";

export interface Installation {
  program: string;
  /** What the sandbox must show of it. */
  folders: string[];
}

/** A browser is never downloaded. */
export function findBrowser(path: string | undefined, env: Environment): Installation {
  const found = path
    ? [findProgram(basename(path), [dirname(path)])]
    : NAMES.map((name) => findProgram(name, searchPath(env)));
  const program = found.map((file) => file && realPath(file)).find((file) => file && basename(file) !== "snap");
  if (!program) {
    const why = path ? `browser.path is ${path}, which is not a program` : "there is no Chromium or Chrome on PATH";
    throw new AgentStopped("setup", `The review needs a browser, but ${why}. ${BROWSER_REMEDY}`);
  }
  // Debian's launcher reads its flags from /etc. Without the font cache, every start scans every font.
  return { program, folders: [dirname(program), "/etc/chromium.d", "/var/cache/fontconfig"] };
}

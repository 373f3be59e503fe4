import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PARTS, PARTS_FILE, type Part, parsePartFiles } from "../src/setup/action-parts.ts";

/** What to tell a person if this copy of the action was made without `part`. */
export function whyMissing(part: Part, actionDir: string): string | undefined {
  const files = parsePartFiles(readFileSync(join(actionDir, PARTS_FILE)))[part];
  if (files.every((path) => existsSync(join(actionDir, path)))) return undefined;
  const init = part === "control" ? "sdlc init --no-app" : "sdlc init";
  return `The copied action ${PARTS[part].lack}. Run \`${init}\`, and get what it changes onto the default branch.`;
}

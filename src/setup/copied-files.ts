import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import { serversInUse } from "../core/config/mcp.ts";
import { modelsInUse, needsCloudSdk } from "../core/config/models.ts";
import { CONFIG_PATH, parseConfig } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import { PART_NAMES, PARTS_FILE, type Part, parsePartFiles } from "./action-parts.ts";
import { type FileChange, writeChange } from "./change.ts";
import { ACTION_FOLDER, GENERATED_FOLDER, SCHEMA_PATH } from "./paths.ts";
import type { Project } from "./project.ts";
import { digest } from "./record.ts";

/** With line endings left alone, a checkout on Windows does not look edited. */
const ATTRIBUTES = "* linguist-generated=true -text\n";

/** The optional parts of the action that these settings and this workflow use. */
export function partsNeeded(project: Pick<Project, "read">, config: Config, runsControl: boolean): Part[] {
  // An organisation's defaults are read only on GitHub, and may turn the browser on or name a cloud.
  const settings = project.read(CONFIG_PATH);
  const inherits = settings !== null && parseConfig(settings).unfollowed !== undefined;
  const needs: Record<Part, boolean> = {
    browser: config.browser.mode !== "code" || inherits,
    cloud: modelsInUse(config).some(needsCloudSdk) || inherits,
    mcp: Object.keys(serversInUse(config.mcp_servers)).length > 0 || inherits,
    control: runsControl,
  };
  return PART_NAMES.filter((part) => needs[part]);
}

/** The files that go into the repository as they are, by their path there. With null for `parts`, no action does. */
export function shippedFiles(packageRoot: string, parts: readonly Part[] | null): Map<string, Buffer> {
  return new Map([
    [`${GENERATED_FOLDER}/.gitattributes`, Buffer.from(ATTRIBUTES)],
    [
      `${GENERATED_FOLDER}/.gitignore`,
      Buffer.from("# Everything here is meant to be committed, node_modules too.\n!*\n"),
    ],
    [SCHEMA_PATH, readFileSync(join(packageRoot, "schemas/config.schema.json"))],
    ...(parts ? actionFiles(packageRoot, parts) : []),
  ]);
}

export function actionFiles(packageRoot: string, parts: readonly Part[]): [string, Buffer][] {
  const folder = join(packageRoot, "action/dist");
  if (!existsSync(join(folder, PARTS_FILE))) {
    throw new BadInput("This copy of sdlc-bot has no built action. Run `npm run build` in it, or use --action.");
  }
  const filesOf = parsePartFiles(readFileSync(join(folder, PARTS_FILE)));
  const optional = Object.values(filesOf).flat();
  const chosen = parts.flatMap((part) => filesOf[part]);
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((path) => path.replaceAll(sep, "/"))
    .filter((path) => statSync(join(folder, path)).isFile() && (chosen.includes(path) || !optional.includes(path)))
    .sort()
    .map((path) => [`${ACTION_FOLDER}/${path}`, readFileSync(join(folder, path))]);
}

/** Replaces or removes a file only while it is as we wrote it. `written` holds the digests from the last time. */
export function planCopies(
  project: Project,
  shipped: ReadonlyMap<string, Buffer>,
  written: Readonly<Record<string, string>>,
): { changes: FileChange[]; digests: Record<string, string> } {
  const changes: FileChange[] = [];
  const digests: Record<string, string> = {};
  for (const path of new Set([...shipped.keys(), ...Object.keys(written)])) {
    const [present, next, last] = [project.read(path), shipped.get(path), written[path]];
    if (present && digest(present) !== last && !next?.equals(present)) {
      changes.push({ path, outcome: "kept", note: whyKept(next, last) });
      if (last) digests[path] = last;
    } else if (next) {
      changes.push(writeChange(project, path, next));
      digests[path] = digest(next);
    } else if (present) changes.push({ path, outcome: "removed" });
  }
  return { changes, digests };
}

function whyKept(next: Buffer | undefined, last: string | undefined): string {
  if (!next) return "It was edited, and is no longer used. Delete it when you are done with it.";
  if (digest(next) === last) return "It was edited.";
  return "It was edited, and may not work with this version. To get the new one, delete it and run `sdlc init` again.";
}

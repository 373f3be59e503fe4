import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";

const VARIABLES = ["GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY"] as const;
const MAX_SUMMARY_BYTES = 1024 * 1024;

/** The files through which one step talks to the runner, by the variable that names each. */
export type CommandFiles = Record<(typeof VARIABLES)[number], string>;

export async function createCommandFiles(directory: string): Promise<CommandFiles> {
  await mkdir(directory, { recursive: true });
  const files = Object.fromEntries(VARIABLES.map((name) => [name, join(directory, name)])) as CommandFiles;
  await Promise.all(Object.values(files).map((file) => writeFile(file, "")));
  return files;
}

export async function readCommandFiles(files: CommandFiles) {
  const summary = await readFile(files.GITHUB_STEP_SUMMARY);
  return {
    outputs: parseAssignments(await readFile(files.GITHUB_OUTPUT, "utf8")),
    env: parseAssignments(await readFile(files.GITHUB_ENV, "utf8")),
    paths: (await readFile(files.GITHUB_PATH, "utf8")).split("\n").filter(Boolean),
    summary: summary.length > MAX_SUMMARY_BYTES ? "" : summary.toString(),
  };
}

/** Lines of `name=value`, or `name<<DELIMITER` with the value on the lines up to the delimiter. */
function parseAssignments(text: string): Record<string, string> {
  const values: Record<string, string> = {};
  const lines = text.split("\n");
  for (let line = lines.shift(); line !== undefined; line = lines.shift()) {
    if (line === "") continue;
    const [, name, operator, rest = ""] = /^(.+?)(=|<<)(.*)$/.exec(line) ?? [];
    if (name === undefined) throw new Error(`Invalid format '${line}'`);
    if (operator === "=") {
      values[name] = rest;
      continue;
    }
    const end = lines.indexOf(rest);
    if (end < 0) throw new Error(`Matching delimiter not found '${rest}'`);
    values[name] = lines
      .splice(0, end + 1)
      .slice(0, -1)
      .join("\n");
  }
  return values;
}

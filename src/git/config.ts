import { type Git, splitRecords } from "./run.ts";

const MAX_BYTES = 1_000_000;

/** The settings in a blob such as .gitmodules, as data: no include is followed. Git lowers all but a subsection's name. */
export async function readSettings(git: Git, blob: string): Promise<Map<string, string>> {
  const output = await git(["config", "--no-includes", "--blob", blob, "--list", "-z"], { maxBytes: MAX_BYTES });
  return new Map(
    splitRecords(output).map((record) => {
      const [key = "", ...value] = record.split("\n");
      return [key, value.join("\n")];
    }),
  );
}

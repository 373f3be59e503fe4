import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Catalogue } from "./catalogue.ts";

/** Each is a SKILL.md under `skills/` in the prompts, with no other file. */
export const BUNDLED_SKILLS = ["release-pipeline"];

/** Adds the bundled skills among `wanted`. A repository's own skill of the same name takes the place of one. */
export async function withBundled(own: Catalogue, wanted: readonly string[], promptsDir: string): Promise<Catalogue> {
  const skills = [...own.skills];
  for (const name of BUNDLED_SKILLS) {
    if (!wanted.includes(name) || skills.some((skill) => skill.name === name)) continue;
    const { parseSkill } = await import("./skill-file.ts");
    const folder = join(promptsDir, "skills", name);
    const text = parseSkill(readFileSync(join(folder, "SKILL.md"), "utf8"), name);
    if (text) skills.push({ ...text, folder, hasFiles: false });
  }
  return { ...own, skills };
}

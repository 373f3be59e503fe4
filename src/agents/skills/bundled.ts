import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Catalogue } from "./catalogue.ts";

/** Each is a flat folder under `skills/` in the prompts. */
export const BUNDLED_SKILLS = ["release-pipeline"];

/** Adds the bundled skills among `wanted`. A repository's own skill of the same name takes the place of one. */
export async function withBundled(own: Catalogue, wanted: readonly string[], promptsDir: string): Promise<Catalogue> {
  const skills = [...own.skills];
  for (const name of BUNDLED_SKILLS) {
    if (!wanted.includes(name) || skills.some((skill) => skill.name === name)) continue;
    const { parseSkill } = await import("./skill-file.ts");
    const folder = join(promptsDir, "skills", name);
    const read = (file: string): string => readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n");
    const text = parseSkill(read("SKILL.md"), name);
    const others = readdirSync(folder).filter((file) => file !== "SKILL.md");
    const bundled = new Map(others.map((file) => [file, read(file)]));
    if (text) skills.push({ ...text, folder, hasFiles: bundled.size > 0, bundled });
  }
  return { ...own, skills };
}

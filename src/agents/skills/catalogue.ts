import { messageOf } from "../../core/error-message.ts";
import { MAX_SKILLS, type SkippedSkill } from "../../core/skills.ts";
import type { Workspace } from "../../workspace/checkout/workspace.ts";
import { oneLine } from "../text.ts";
import type { SkillText } from "./skill-file.ts";

/** Where a name is used twice, the first of these wins. */
const HOMES = [".github/skills/", ".claude/skills/", ".agents/skills/"];
const SKILL_FILE = /^([^/]+)\/SKILL\.md$/i;

export interface Skill extends SkillText {
  folder: string;
  /** It has scripts or references beside its instructions. */
  hasFiles: boolean;
  /** Those files by name, for a skill that is not in the repository. */
  bundled?: Map<string, string>;
}

export interface Catalogue {
  /** They are read from the base, so that a change cannot rewrite the instructions by which it is built and reviewed. */
  commit: string;
  skills: Skill[];
  skipped: SkippedSkill[];
}

export async function readSkills(
  workspace: Pick<Workspace, "listFiles" | "readFile">,
  commit: string,
): Promise<Catalogue> {
  const files = await workspace.listFiles(commit);
  const found = HOMES.flatMap((home) =>
    files.flatMap((path) => {
      const name = path.startsWith(home) && SKILL_FILE.exec(path.slice(home.length))?.[1];
      return name ? { path, name, folder: home + name } : [];
    }),
  );
  const skills = new Map<string, Skill>();
  const skipped: SkippedSkill[] = [];
  const skip = (path: string, why: string): void => {
    if (skipped.length < MAX_SKILLS) skipped.push({ path: oneLine(path, 200), why: oneLine(why, 300) });
  };
  for (const { path, name, folder } of found) {
    // Most repositories have no skill, and need no YAML parser.
    const { parseSkill } = await import("./skill-file.ts");
    try {
      const text = parseSkill((await workspace.readFile(commit, path)) ?? "", name);
      const first = skills.get(name);
      if (!text || first?.body === text.body) continue;
      if (first) skip(path, `${first.folder} has the same name. Rename or remove one of them.`);
      else if (skills.size === MAX_SKILLS) skip(path, `Only ${MAX_SKILLS} skills are offered. Remove some.`);
      else {
        const hasFiles = files.some((file) => file !== path && file.startsWith(`${folder}/`));
        skills.set(name, { ...text, folder, hasFiles });
      }
    } catch (error) {
      skip(path, messageOf(error));
    }
  }
  return { commit, skills: [...skills.values()], skipped };
}

import { readSkills } from "../../agents/skills/catalogue.ts";
import type { Project } from "../project.ts";
import { type Check, passed, warning } from "./check.ts";

const SKILLS = "skills";

/** Reads the work tree, so that a skill can be checked before it is committed. */
export async function checkSkills({ files, read }: Project): Promise<Check[]> {
  const { skills, skipped } = await readSkills(
    { listFiles: async () => files, readFile: async (_commit, path) => read(path)?.toString() ?? null },
    "HEAD",
  );
  const names = skills.map(({ name }) => name).join(", ");
  return [
    ...(names ? [passed(SKILLS, `Agents are offered ${names}.`)] : []),
    ...skipped.map(({ path, why }) => warning(SKILLS, `${path} is skipped.`, why)),
  ];
}

import { parseDocument } from "yaml";
import { z } from "zod";
import { skillName } from "../../core/skills.ts";

const FRONT_MATTER = /^---[ \t]*\n(.{0,10000}?)^---[ \t]*$/ms;
const A_DESCRIPTION = "Give it a description, which says when to use it.";

const frontMatterSchema = z.object(
  {
    name: skillName,
    description: z.string(A_DESCRIPTION).trim().min(1, A_DESCRIPTION),
    /** Claude Code's mark on a skill that only a person may start, such as one that deploys. */
    "disable-model-invocation": z.unknown().optional(),
  },
  "Its front matter must have a name and a description.",
);

export interface SkillText {
  name: string;
  description: string;
  body: string;
}

/** Null for a skill that is not for models. Throws with the fix when it is not in the Agent Skills format. */
export function parseSkill(file: string, folder: string): SkillText | null {
  const text = file.replace(/^\uFEFF/, "").replaceAll("\r\n", "\n");
  const match = FRONT_MATTER.exec(text);
  if (match?.index !== 0) throw new Error("Start it with a name and a description, between two lines of ---.");
  const document = parseDocument(match[1] ?? "", { schema: "failsafe", prettyErrors: false, logLevel: "error" });
  const [fault] = document.errors;
  if (fault) throw new Error(`Its front matter is not YAML: ${fault.message}. Put text that has a colon in quotes.`);
  const { data, error } = frontMatterSchema.safeParse(document.toJS());
  if (!data) throw new Error(error.issues[0]?.message);
  const { name, description } = data;
  if (name !== folder) throw new Error(`It is named ${name}. Give it and its folder the same name.`);
  if (/^(true|yes)$/i.test(String(data["disable-model-invocation"]))) return null;
  return { name, description, body: text.slice(match[0].length).trim() };
}

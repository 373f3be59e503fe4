import { z } from "zod";
import { sum } from "../../workspace/results/report.ts";
import { quoted } from "../../workspace/stacks/shell.ts";
import type { JobContext } from "../job-context.ts";
import { renderPrompt } from "../loop/prompts.ts";
import { bullets, cut, cutTogether, fence, oneLine } from "../text.ts";
import type { Tool, ToolResult } from "../tools/tool.ts";
import type { Catalogue, Skill } from "./catalogue.ts";

const MAX_LIST = 12_000;
const MAX_BODY = 26_000;
const MAX_GIVEN = 12_000;
const MAX_FILE_LIST = 2000;
const NO_BODY = "(It has no instructions.)";

/** What each agent is told before it has read any. `followed` are those that the plan names, which it would read anyway. */
export function describeSkills({ skills }: Catalogue, followed: readonly string[], promptsDir: string): string {
  if (skills.length === 0) return "";
  const lines = skills.map(({ name, description }) => `${name}: ${oneLine(description, 1024)}`);
  const given = givenOf(skills, followed);
  return renderPrompt(promptsDir, "loop/skills", {
    skills: fence(bullets(cutTogether(lines, MAX_LIST))),
    followed: followed.filter((name) => skills.some((skill) => skill.name === name)).join(", "),
    given: given.map(({ name, body }) => `### ${name}\n\n${fence(body) || NO_BODY}`).join("\n\n"),
  });
}

/** The followed skills that the first message has room for. */
function givenOf(skills: readonly Skill[], followed: readonly string[]): Skill[] {
  const named = skills.filter(({ name }) => followed.includes(name));
  return named.filter((_, at) => sum(named.slice(0, at + 1).map(({ body }) => body.length)) <= MAX_GIVEN);
}

/** None where there is no skill. */
export function skillTools({ commit, skills }: Catalogue, followed: readonly string[], context: JobContext): Tool[] {
  const tool: Tool<{ name: string }> = {
    name: "skill",
    description: "Read a skill, and get its scripts and other files.",
    input: z.object({ name: z.string() }),
    async run({ name }) {
      const skill = skills.find((each) => each.name === name);
      if (!skill) {
        return {
          text: `There is no such skill. Use one of: ${skills.map((each) => each.name).join(", ")}.`,
          isError: true,
        };
      }
      const isGiven = givenOf(skills, followed).includes(skill);
      const body = isGiven
        ? "Its instructions are in your first message."
        : fence(cut(skill.body, MAX_BODY)) || NO_BODY;
      if (!skill.hasFiles && skill.body.length <= MAX_BODY) return { text: body, isError: false };
      const { text, isError } = await copyOut(skill, commit, context);
      const lead = isError
        ? "Its files could not be copied:"
        : "Paths in it start from the folder below, where bash can read and run its files:";
      return { text: `${body}\n\n${lead}\n${fence(cut(text, MAX_FILE_LIST))}`, isError: false };
    },
  };
  return skills.length > 0 ? [tool] : [];
}

/** The work tree may hold another version, and the copy must not count as a change. Prints its folder, then its files. */
async function copyOut({ name, folder, bundled }: Skill, commit: string, context: JobContext): Promise<ToolResult> {
  const bash = context.tools("read-only").find((tool) => tool.name === "bash");
  const steps = [
    "set -o pipefail",
    `to="$TMPDIR"/skills/${quoted([name])}`,
    'rm -rf "$to"',
    'mkdir -p "$to"',
    ...(bundled
      ? [...bundled].map(([file, text]) => `printf %s ${quoted([text])} > "$to"/${quoted([file])}`)
      : [`git archive ${quoted([`${commit}:${folder}`])} | tar -x -C "$to"`]),
    'cd "$to"',
    "pwd",
    "find . -type f | sort",
  ];
  return (await bash?.run({ command: steps.join(" && ") })) ?? { text: "", isError: true };
}

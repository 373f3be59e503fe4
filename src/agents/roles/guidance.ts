import { covers, matchesAny } from "../../core/paths.ts";
import type { Workspace } from "../../workspace/checkout/workspace.ts";
import { bullets, cut, fence, oneLine } from "../text.ts";
import { conventionsIn } from "./conventions.ts";

const MAX_GUIDANCE = 16_000;
const MAX_FILE = 8000;
const MAX_NESTED = 10;
const MAX_RULES = 40;
const MAX_NAMED = 1500;

const FOR_AGENTS = ["AGENTS.md", "CLAUDE.md", "GEMINI.md", ".github/copilot-instructions.md", ".cursorrules"];
const FOR_PEOPLE = ["CONTRIBUTING.md", "CONTRIBUTING.rst", ".github/CONTRIBUTING.md", "docs/CONTRIBUTING.md"];
/** The first group is the folder that a file speaks for. */
const NESTED = /^(.+\/)(?:AGENTS|CLAUDE)\.md$/;
const RULE = /^(.+\/)?\.cursor\/rules\/.+\.mdc?$|^\.github\/instructions\/.+\.instructions\.md$/;
const FRONT_MATTER = /^---\n(.*?)^---$/ms;

/** The conventions that bear on `focus`, which holds files and `folders/`. Rules for other work are only named. */
export async function describeGuidance(
  workspace: Pick<Workspace, "listFiles" | "readFile">,
  base: string,
  focus: readonly string[],
  isTester = false,
): Promise<string> {
  const files = await workspace.listFiles(base);
  const folders = focus.filter((claim) => claim.endsWith("/"));
  const touched = [...focus, ...files.filter((path) => folders.some((folder) => covers(folder, path)))];
  const called = (names: string[]): string[] =>
    names.flatMap((name) => files.filter((path) => path.toLowerCase() === name.toLowerCase()));
  const above = (pattern: RegExp): string[] =>
    files.filter((path) => {
      const match = pattern.exec(path);
      return match && (!match[1] || touched.some((file) => file.startsWith(match[1] ?? "")));
    });
  const [forAgents, forPeople] = [called(FOR_AGENTS), called(FOR_PEOPLE)];
  // Most useful first, since the last ones may not fit.
  const paths = [...forAgents, ...above(NESTED).slice(0, MAX_NESTED), ...above(RULE).slice(0, MAX_RULES), ...forPeople];

  const shown: string[] = [];
  const named: string[] = [];
  const seen = new Set<string>();
  let room = MAX_GUIDANCE;
  for (const path of paths) {
    const whole = ((await workspace.readFile(base, path)) ?? "").replaceAll("\r\n", "\n");
    const { body, applies, when } = RULE.test(path) ? readRule(path, whole, touched) : { ...ALWAYS, body: whole };
    // A guide to one folder or kind of file is shown only where it applies, and so concerns a tester too.
    const agents = isTester && forAgents.includes(path) ? "testers" : "agents";
    const text = conventionsIn(body, forPeople.includes(path) ? "people" : agents);
    // CLAUDE.md is often a link to AGENTS.md, or only includes it.
    if (!body.trim() || /^(#.*\n\s*)?@?(\.\/)?AGENTS\.md$/.test(body.trim()) || seen.has(body)) continue;
    if (applies && text && room > 500) {
      seen.add(body);
      const part = cut(text, Math.min(room, MAX_FILE));
      room -= part.length;
      shown.push(`File: ${path}${part === body.trim() ? "" : " (in part)"}\n\n${part}`);
    } else named.push(when ? `${path}: ${when}` : path);
  }
  const rest = named.length > 0 ? [`Not shown:\n${cut(bullets(named), MAX_NAMED)}`] : [];
  return [...shown, ...rest].map(fence).join("\n\n");
}

const ALWAYS = { applies: true, when: "" };

/** A rule of Cursor's or Copilot's. Its front matter is often not valid YAML, as in `globs: *.ts`. */
function readRule(path: string, text: string, touched: readonly string[]): typeof ALWAYS & { body: string } {
  const match = text.startsWith("---\n") ? FRONT_MATTER.exec(text) : null;
  if (!match) return { ...ALWAYS, body: text };
  const field = (name: string): string =>
    new RegExp(`^(?:${name}):(.*(?:\\n[ -].*)*)`, "m").exec(match[1] ?? "")?.[1]?.trim() ?? "";
  const listed = field("globs|applyTo").replace(/^\[|\]$|^\s*- |["']/gm, "");
  const globs: string[] = listed.slice(0, 2000).match(/(?:\{[^{}]*\}|[^\s,])+/g) ?? [];
  const folder = RULE.exec(path)?.[1] ?? "";
  const patterns = globs.flatMap((glob) => (glob.includes("/") ? [glob, folder + glob] : `**/${glob}`));
  const isForAll = field("alwaysApply") === "true" || globs.some((glob) => /^\*\*?(\/\*)?$/.test(glob));
  return {
    body: text.slice(match[0].length),
    applies:
      isForAll ||
      touched.some((file) =>
        matchesAny(
          file,
          patterns.filter((glob) => /[^./]/.test(glob)),
        ),
      ),
    when: oneLine(globs.join(", ") || field("description"), 120),
  };
}

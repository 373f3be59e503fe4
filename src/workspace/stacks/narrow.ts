import { DECLARATIONS } from "./declarations/index.ts";
import { filesIn, from, homeOf } from "./folders.ts";
import type { Declaration, Suite } from "./project.ts";
import { each, inFolder, joined, type Part, partsOf } from "./shell.ts";
import { scriptsFrom, testsOnly } from "./steps.ts";

type Language = Pick<Declaration, "tests" | "programs">;

/** Shell scripts are tests in a project of any stack. */
const SHELL: Language = { programs: [], tests: { files: /\.(ba)?sh$/, narrow: (tests) => [each("bash", tests)] } };

/** Commands that may run the changed `tests`, the narrowest first. Which of them works is found by trying. */
export function candidateChecks(tests: readonly string[], project: Suite): string[] {
  const { suite, scripts, files } = project;
  const parts = partsOf(suite);
  const groups = groupsOf(tests, parts);
  const choices = groups.map(({ part: { folder, command }, language, paths }) => {
    const own = { ...project, suite: command, scripts: scriptsFrom(folder, scripts), files: filesIn(folder, files) };
    const narrowed = language?.tests?.narrow(filesIn(folder, paths), own) ?? [];
    return narrowed.flatMap((command) => (command ? [inFolder({ folder, command })] : []));
  });
  const count = choices.some(({ length }) => length === 0) ? 0 : Math.max(0, ...choices.map(({ length }) => length));
  const narrowed = Array.from({ length: count }, (_, at) => choices.map((own) => own[at] ?? own.at(-1)).join(" && "));
  const needed = [...new Set(groups.map(({ part }) => part))];
  const whole = (needed.every((part) => parts.includes(part)) && joined(needed)) || suite;
  return [...new Set([...narrowed, whole && testsOnly(whole, scripts), whole])].filter(Boolean);
}

/** The tests by the part of the suite that should run them, and by their language. */
function groupsOf(tests: readonly string[], parts: readonly Part[]) {
  const outside: Part = { folder: "", command: "" };
  const groups: { part: Part; language: Language | undefined; paths: string[] }[] = [];
  for (const path of tests) {
    const home = homeOf(
      path,
      parts.map(({ folder }) => folder),
    );
    const near = parts.filter(({ folder }) => folder === home);
    const languages = [...DECLARATIONS, SHELL].filter((each) => each.tests?.files.test(from(home ?? "", path)));
    const part = near.find((one) => languages.some((each) => starts(one, each))) ?? near[0] ?? outside;
    const language = languages.find((each) => starts(part, each)) ?? languages[0];
    const group = groups.find((each) => each.part === part && each.language === language);
    if (group) group.paths.push(path);
    else groups.push({ part, language, paths: [path] });
  }
  return groups;
}

function starts({ command }: Part, { programs }: Language): boolean {
  return command.split(/[\s/]/).some((word) => programs.includes(word));
}

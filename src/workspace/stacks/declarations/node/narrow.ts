import { posix } from "node:path";
import picomatch from "picomatch";
import { kindOf } from "../../../../core/file-kinds.ts";
import { filesIn, folderOf, homeOf } from "../../folders.ts";
import type { Suite } from "../../project.ts";
import { inFolder, quoted, reportFile, wordsOf } from "../../shell.ts";
import { scriptsFrom, stepsOf } from "../../steps.ts";

export const BUN_REPORT = ` --reporter=junit --reporter-outfile=${reportFile("bun")}`;

const RUNNER = /^(mocha|_mocha|jest|vitest|ava|tape|tap|jasmine|qunit|borp|tsx|node|bun)$/;
const TAKES_MODULE = /^(-r|--require|--import|--preload)$/;

/** With the suite's own runner, and then with that of each workspace member that holds some of the tests. */
export function narrow(tests: string[], project: Suite): (string | undefined)[] {
  const { suite, scripts, files } = project;
  const members = Object.keys(scripts).flatMap((name) => (name.endsWith("/test") ? [folderOf(name)] : []));
  const homes = [...new Set(tests.map((path) => homeOf(path, members)))];
  const inMember = (folder: string, command: (own: string[], member: Suite) => string | undefined) => {
    const own = filesIn(
      folder,
      tests.filter((path) => homeOf(path, members) === folder),
    );
    const narrowed = command(own, {
      suite: "npm test",
      scripts: scriptsFrom(folder, scripts),
      files: filesIn(folder, files),
    });
    return narrowed && inFolder({ folder, command: narrowed });
  };
  const inMembers = (command: Parameters<typeof inMember>[1]): string | undefined => {
    const runs = homes.map((folder) => folder && inMember(folder, command));
    return runs.every(Boolean) ? runs.join(" && ") : undefined;
  };
  const manager = /\b(corepack (pnpm|yarn)|pnpm|yarn|bun)\b/.exec(suite)?.[0] ?? "npm";
  // A member's runner may be installed beside it or at the root, and under Yarn's Plug'n'Play nowhere.
  const exec = manager.endsWith("yarn")
    ? `${manager} run `
    : manager.endsWith("pnpm")
      ? `${manager} exec `
      : manager === "bun"
        ? "bun run "
        : "npx --no -- ";
  return [
    withRunner(tests, project, manager.endsWith("yarn") ? exec : "node_modules/.bin/"),
    inMembers((own, member) => withRunner(own, member, exec)),
    inMembers(() => `${manager} run test`),
  ];
}

/** The runner as the test script calls it, with its flags, and with `tests` in place of the tests that it names. */
function withRunner(tests: string[], { suite, scripts, files }: Suite, exec: string): string | undefined {
  const known = files.filter((path) => kindOf(path) === "test");
  const namesTests = (word: string): boolean => {
    const pattern = posix.normalize(word.replace(/["']/g, "") || "-").replace(/\/$/, "");
    const matches = picomatch([pattern, `${pattern}/**`, `${pattern}.js`]);
    return !word.startsWith("-") && known.some((path) => matches(path));
  };
  for (const step of stepsOf(suite.replace(BUN_REPORT, "") || "node --test", scripts)) {
    const words = wordsOf(step);
    const at = words.findIndex((word, index) => RUNNER.test(word) && (word !== "bun" || words[index + 1] === "test"));
    const [runner = "", ...rest] = at < 0 ? [] : words.slice(at);
    if (!runner || (/^(node|tsx)$/.test(runner) && !rest.includes("--test")) || /[|<>]/.test(step)) continue;
    const variables = words.slice(0, at).filter((word) => /^[A-Z_]+=/.test(word));
    const flags = (runner === "bun" ? rest.slice(1) : rest).filter(
      (word, index, all) => !/^--coverage/.test(word) && (TAKES_MODULE.test(all[index - 1] ?? "") || !namesTests(word)),
    );
    // Plug'n'Play's loader comes only with the Node that Yarn starts.
    const node = `${/^.*yarn (?=run )/.exec(exec)?.[0] ?? ""}node`;
    const program = { node, bun: `bun test${BUN_REPORT}` }[runner] ?? `${exec}${runner}`;
    // Bun takes a bare name for a filter.
    const paths = runner === "bun" ? tests.map((path) => `./${path}`) : tests;
    return [...variables, program, ...flags, quoted(paths)].join(" ");
  }
  return undefined;
}

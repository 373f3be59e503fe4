import { posix } from "node:path";
import picomatch from "picomatch";
import { kindOf } from "../../core/file-kinds.ts";
import { type Scripts, stepsOf, testsOnly } from "./steps.ts";

interface Project {
  /** The repository's test command, or empty. */
  suite: string;
  scripts: Scripts;
  files: readonly string[];
  /** Cargo's, without which some of the tests are not built. */
  features?: readonly string[];
}

type Narrower = (tests: string[], project: Project) => string | false | undefined;

const JS_RUNNER = /^(mocha|_mocha|jest|vitest|ava|tape|tap|jasmine|qunit|borp|tsx|node)$/;
const WORD = /(?:'[^']*'|"(?:\\.|[^"\\])*"|\S)+/g;

/** For each kind of test file, a command that runs only those files. */
const NARROWERS: [RegExp, Narrower][] = [
  [/\.[cm]?[jt]sx?$/, javaScript],
  [/\.py$/, python],
  [/\.go$/, (tests) => `go test ${quoted(tests.map((path) => `./${posix.dirname(path)}`.replace(/^\.\/\.$/, ".")))}`],
  [/\.rs$/, rust],
  [/_spec\.rb$/, (tests, { suite }) => `${bundled(suite)}rspec ${quoted(tests)}`],
  [/\.rb$/, (tests, { suite }) => each(`${bundled(suite)}ruby -Ilib -Itest`, tests)],
  [
    /\.php$/,
    (tests, { suite }) => each(suite.includes("phpunit") ? suite.replace(/ tests?\/?$/, "") : "phpunit", tests),
  ],
  [/\.(java|kt)$/, jvm],
  [/\.(ba)?sh$/, (tests) => each("bash", tests)],
  [/\.t$/, (tests) => each("perl -Ilib", tests)],
];

/** Commands that may run the changed `tests`, the narrowest first. Which of them works is found by trying. */
export function candidateChecks(tests: readonly string[], project: Project): string[] {
  const left = new Set(tests);
  const parts = NARROWERS.flatMap(([name, narrow]) => {
    const own = [...left].filter((path) => name.test(path) && left.delete(path));
    return own.length > 0 ? [narrow(own, project)] : [];
  });
  const narrowed = left.size === 0 && parts.every(Boolean) ? parts.join(" && ") : "";
  const { suite, scripts } = project;
  return [...new Set([narrowed, suite && testsOnly(suite, scripts), suite])].filter(Boolean);
}

/** The runner as the test script calls it, with its flags, and with `tests` in place of the tests that it names. */
function javaScript(tests: string[], { suite, scripts, files }: Project): string | undefined {
  const known = files.filter((path) => kindOf(path) === "test");
  const namesTests = (word: string): boolean => {
    const pattern = posix.normalize(word.replace(/["']/g, "") || "-").replace(/\/$/, "");
    const matches = picomatch([pattern, `${pattern}/**`, `${pattern}.js`]);
    return !word.startsWith("-") && known.some((path) => matches(path));
  };
  for (const step of stepsOf(suite || "node --test", scripts)) {
    const words: string[] = step.match(WORD) ?? [];
    const at = words.findIndex((word) => JS_RUNNER.test(word));
    const [runner = "", ...rest] = at < 0 ? [] : words.slice(at);
    if (!runner || (/^(node|tsx)$/.test(runner) && !rest.includes("--test")) || /[|<>]/.test(step)) continue;
    const variables = words.slice(0, at).filter((word) => /^[A-Z_]+=/.test(word));
    const flags = rest.filter(
      (word, index) =>
        !/^--coverage/.test(word) && (/^(-r|--require|--import)$/.test(rest[index - 1] ?? "") || !namesTests(word)),
    );
    return [...variables, runner === "node" ? runner : `node_modules/.bin/${runner}`, ...flags, quoted(tests)].join(
      " ",
    );
  }
  return undefined;
}

function python(tests: string[], { suite }: Project): string | false {
  if (/\bpytest\b[^&|;]*$/.test(suite)) return `${suite.replace(/ tests?\/?$/, "")} ${quoted(tests)}`;
  if (!suite) return each("python3", tests);
  const names = tests.map((path) => posix.basename(path));
  return /\bunittest discover\b[^&|;]*$/.test(suite) && each(`${suite} -v -p`, names);
}

function rust(tests: string[], { suite, features = [] }: Project): string | false {
  const targets = tests.map((path) => /(?:^|\/)tests\/([\w-]+)\.rs$/.exec(path)?.[1]);
  const flags = targets.includes(undefined) ? "--tests" : targets.map((name) => `--test ${name}`).join(" ");
  return (
    /^cargo test\b(?!.*( -- |[&|;]))/.test(suite) &&
    `${suite} ${flags}${features.length > 0 ? ` --features ${[...new Set(features)]}` : ""}`
  );
}

function jvm(tests: string[], { suite }: Project): string | false {
  const classes = tests.map((path) => posix.parse(path).name);
  if (/\bmvnw?\b/.test(suite))
    return `${suite} -Dsurefire.failIfNoSpecifiedTests=false -Dtest=${quoted([classes.join()])}`;
  return /\bgradlew?\b/.test(suite) && `${suite} ${classes.map((name) => `--tests ${quoted([name])}`).join(" ")}`;
}

function bundled(suite: string): string {
  return suite.includes("bundle exec") ? "bundle exec " : "";
}

function each(program: string, paths: readonly string[]): string {
  return paths.map((path) => `${program} ${quoted([path])}`).join(" && ");
}

/** File names are the author's, and stay text: neither code nor a flag. */
function quoted(words: readonly string[]): string {
  const safe = [...new Set(words)].map((word) => word.replace(/^-/, "./-"));
  return safe.map((word) => (/^[\w./,@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

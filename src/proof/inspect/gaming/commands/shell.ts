import { posix } from "node:path";

export interface Invocation {
  program: string;
  args: string[];
  /** Relative to the repository's root. */
  folder: string;
}

const WORD = /(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s;&|()"'\\])+|[;&|()\n]/g;
const PREFIX =
  /^(\w+=.*|[-{!\d].*|env|exec|time|timeout|if|then|else|do|corepack|npx|bunx|cross-env|c8|nyc|uv|poetry|run)$/s;
const RUNS_ITS_ARGUMENTS = /^(concurrently|(ba|z)?sh)$/;

/** The programs that a shell command starts, as far as can be told without running it. */
export function invocationsOf(command: string, start: string): Invocation[] {
  const statements: string[][] = [[]];
  for (const word of command.replace(/\\\n|^\s*#.*/gm, " ").match(WORD) ?? []) {
    if (/^[;&|()\n]$/.test(word)) statements.push([]);
    else statements.at(-1)?.push(word.replace(/"((?:\\.|[^"\\])*)"|'([^']*)'/g, "$1$2"));
  }
  let folder = start;
  return statements.flatMap((words) => {
    const at = words.findIndex((word) => !PREFIX.test(word));
    const [program, ...args] = at < 0 ? [] : words.slice(at);
    if (!program) return [];
    if (program === "cd" && !args[0]?.includes("$")) folder = posix.join(folder, args[0] ?? ".");
    const inner = RUNS_ITS_ARGUMENTS.test(program) ? args.map((arg) => arg.replace(/^npm:/, "npm run ")) : [];
    const nested = inner.filter((arg) => arg.includes(" ")).flatMap((arg) => invocationsOf(arg, folder));
    return [{ program, args, folder }, ...nested];
  });
}

/** The values of some options, written `--name value` or `--name=value`, and the arguments that are not options. */
export function readOptions(args: string[], names: RegExp): { values: string[]; rest: string[] } {
  const words = args.flatMap((arg) => (arg.startsWith("--") ? arg.split(/=(.*)/s, 2) : arg));
  const isValue = (index: number): boolean => names.test(words[index - 1] ?? "");
  return {
    values: words.filter((_, index) => isValue(index)),
    rest: words.filter((word, index) => !isValue(index) && !word.startsWith("-")),
  };
}

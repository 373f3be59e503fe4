import { posix } from "node:path";
import { matchesIn } from "./lines.ts";
import { mayBe } from "./tracked.ts";

const RUNNER = /(?:^|[\s/])(?:vitest|jest|mocha|pytest|py\.test|unittest|go test|cargo test|--test)(?=[\s;&|)]|$)/m;
const FILTER =
  /\s(?:--test-(?:name|skip)-pattern|--test-only|--testNamePattern|--f?grep|-[tgfk]|-(?:test\.)?(?:run|skip))(?=[\s=]|$)|::|\.[cm]?[jt]sx?:\d|\bunittest\b.{0,500}\w\.[A-Z]|\.py [A-Z]/m;
const NAME_PATTERN = /\s(?:-t|--testNamePattern)[ =](?:"([^"]*)"|'([^']*)'|(\S+))/;
/** Package managers print the script that they are about to run. */
const ECHOED_SCRIPT = /^[>$] ([a-zA-Z.].*)/;
const MAX_ECHOES = 20;

/** What a command asks of its runner. */
export interface Selection {
  namesRunner: boolean;
  /** It picks tests by name, so that some in a file may rightly be absent. */
  isFiltered: boolean;
  /** For Jest and Vitest, which count what a filter leaves out as skipped: whether the filter takes a name. */
  takes: ((name: string) => boolean) | null;
  namesFile(path: string): boolean;
}

export function selectionOf(command: string, output: readonly string[]): Selection {
  const scripts = matchesIn(output, ECHOED_SCRIPT).slice(0, MAX_ECHOES);
  const text = [command, ...scripts.map(([, script]) => script)].join("\n");
  const words = text.split(/[\s'"=;&|()]+|::/).filter(Boolean);
  const pattern = /\b(jest|vitest)\b/.test(text) ? NAME_PATTERN.exec(text)?.slice(1).find(Boolean) : undefined;
  return {
    namesRunner: RUNNER.test(text),
    isFiltered: FILTER.test(text),
    takes: pattern === undefined ? null : (name) => roughlyMatches(pattern, name.replaceAll(" > ", " ")),
    namesFile: (path) => words.some((word, index) => refersTo(path, word, words[index - 1])),
  };
}

/** The pattern is not ours to run: a regular expression can take for ever. Its literal parts are enough. */
function roughlyMatches(pattern: string, name: string): boolean {
  const alternatives = pattern.split("|").map((part) => part.split(/\\[a-z]|[\\^$.*+?()[\]{}]/).filter(Boolean));
  return alternatives.some((parts) => parts.every((part) => name.includes(part)));
}

function refersTo(path: string, word: string, previous: string | undefined): boolean {
  if (mayBe(word, path)) return true;
  const { name, ext } = posix.parse(path);
  if (ext === ".rs") return previous === "--test" && word === name;
  if (ext !== ".py") return false;
  const parts = word.split(".");
  return parts.includes(name) && mayBe(`${parts.slice(0, parts.indexOf(name) + 1).join("/")}.py`, path);
}

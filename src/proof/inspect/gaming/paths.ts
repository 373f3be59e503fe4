export type Language = "javascript" | "python" | "go" | "rust" | "jvm";

const LANGUAGES: [RegExp, Language][] = [
  [/\.[cm]?[jt]sx?$/, "javascript"],
  [/\.py$/, "python"],
  [/\.go$/, "go"],
  [/\.rs$/, "rust"],
  [/\.(java|kt)$/, "jvm"],
];
const TEST_NAME =
  /(^|\/)(([^/]*[._-])?(test|spec)\.[cm]?[jt]sx?|test-[^/]*\.[cm]?js|test[^/]*\.py|[^/]+_test\.(py|go)|(Test[^/]*|[^/]*(Tests?|TestCase|IT))\.(java|kt)|tests\/[^/]+\.rs)$/;
const TEST_FOLDER = /(^|\/)(tests?|__tests__|specs?|e2e|src\/\w+Test)\//;
const NOT_OURS = /(^|\/)(node_modules|vendor|\.venv|testdata|(__)?fixtures(__)?)\//;

/** Null also for other people's code and for test data. */
export function languageOf(path: string): Language | null {
  return NOT_OURS.test(path) ? null : (LANGUAGES.find(([pattern]) => pattern.test(path))?.[1] ?? null);
}

/** Whether a runner with its usual settings collects the file. Mocha, node:test and Jest take whole folders. */
export function isCollected(path: string): boolean {
  const language = languageOf(path);
  return !!language && (TEST_NAME.test(path) || (language === "javascript" && /(^|\/)(test|__tests__)\//.test(path)));
}

/** Tests and their helpers. */
export function isTestCode(path: string): boolean {
  return !!languageOf(path) && (TEST_NAME.test(path) || TEST_FOLDER.test(path) || /(^|\/)conftest\.py$/.test(path));
}

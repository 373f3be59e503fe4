import { isManifest } from "./ownership.ts";

/**
 * What a file is to the experiments, going by its path.
 * `test`: a runner collects it. `support`: a helper, fixture, mock or expected output. `settings`: it steers a runner,
 * linter or compiler, or can stand in for one. `prose`: nothing runs it. `source`: the rest.
 */
export type FileKind = "test" | "support" | "settings" | "prose" | "source";

const SCRIPT = "[cm]?[jt]sx?";
const TEST_NAME = new RegExp(
  [
    String.raw`^([^/]*[._-])?(tests?|spec)\.(${SCRIPT}|py|sh|bash|lua|c|cc|cpp|cxx)$`,
    String.raw`^test[_-].*\.(${SCRIPT}|py|rb|php|sh|bash|lua|pl|c|cc|cpp|cxx)$`,
    String.raw`^spec_.*\.rb$|_(test|spec|unittest)\.(go|rb|exs|dart|cc|cpp)$`,
    String.raw`^(Test[A-Z]\w*|\w*(Tests?|IT))\.(java|kt|scala|groovy|php|cs|swift)$`,
    String.raw`\.(t|bats|phpt)$|^tests\.rs$|^smoke\.(c|cc|cpp)$`,
  ].join("|"),
);
/** Mocha, node:test, Jest and Cargo take whole folders, and in C each file there tends to be a program. */
const COLLECTED_FOLDER = new RegExp(
  String.raw`(^|/)((tests?|__tests__)/.*\.${SCRIPT}|tests/[^/]+\.rs|src/test\.rs|tests?/[^/]+\.(c|cc|cpp|cxx))$`,
);
const TEST_FOLDER = /(^|\/)(_?tests?|__tests__|specs?|e2e|testing|test-d|src\/\w+Test|unit_?tests?|testsuite)\/|^t\//i;
const DATA_FOLDER =
  /(^|\/)_{0,2}(fixtures?|snapshots?|mocks?|test[_-]?(data|cases|utils?|helpers?|support)|goldens?|expected|cassettes)_{0,2}\//i;
const HELPER = /(^|\/)_{0,2}(helpers?|support|utils?|common|setup|lib)(\/|\.\w+$)|(^|\/)_[^_/][^/]*$/;
const SUPPORT_NAME =
  /\.(snap|snapshot|ambr|golden|expected|approved)(\.\w+)?$|[._-](test|spec)-d\.ts$|^(test|spec)[_.-]?(helpers?|utils?|support|setup|data|cases)\.|^setup-?tests\.|^expected[^/]*\.(txt|out|json|xml|ya?ml|html|csv)$/i;
const SETTINGS = [
  /(^|\/)(jest|vitest|vite|playwright|cypress|karma|ava|babel|eslint|stylelint|nyc|xo)\.(config|conf|workspace|setup)(\.\w+)+$/,
  /(^|\/)\.(mocha|eslint|babel|swc|nyc|c8|tap|stylelint|oxlint|coverage|pylint|npm|yarn)rc(\.\w+)?$/,
  /(^|\/)(\.(eslint|prettier|stylelint)ignore|mocha\.opts|bunfig\.toml|\.rspec|\.simplecov|\.rubocop\.yml|phpunit\.(dist\.)?xml(\.dist)?)$/,
  /(^|\/)([jt]sconfig(\.[\w.-]+)?|biome|jasmine|pyrightconfig|node\.config)\.jsonc?$/,
  /(^|\/)(\.?(pytest|tox|mypy|ruff|clippy|golangci|nextest)\.(ini|toml|ya?ml|json)|\.flake8|pylintrc|noxfile\.py)$/,
  /(^|\/)(\.cargo\/config(\.toml)?|\.mvn\/(maven|jvm)\.config|junit-platform\.properties|testng\.xml|checkstyle\.xml)$/,
  /(^|\/)(conftest|sitecustomize|usercustomize)\.py$|\.pth$/,
  // `python -m` looks in the current folder first, and npm in node_modules.
  /^(src\/)?(_?pytest|unittest|pluggy)(\.pyc?|\/__(init|main)__\.py)$|(^|\/)(node_modules|\.venv)\//,
];
const PROSE =
  /\.(md|mdx|markdown|rst|adoc|rdoc)$|(^|\/)(README|LICEN[CS]E|CHANGE(S|LOG)|HISTORY|NEWS|AUTHORS|NOTICE|COPYING)(\.txt)?$|^\.github\/|^docs?\/.*\.(txt|png|svg|jpe?g|gif)$/i;
/** Generated or borrowed code, and what no test is expected to pin. Rails' tests load the schema, and run no migration. */
const NOT_MUTATED =
  /(^|\/)(dist|vendor|third_party|examples?|demos?|bench(es|marks?)?|docs?|proposed-workflows)\/|(^|\/)\.|\.(min\.js|d\.[cm]?ts|map|s?css|less|html?|svg|lock|gemspec)$|(^|\/)(composer\.json|CMakeLists\.txt|Makefile|db\/migrate\/[^/]+\.rb)$/;
/** These hold runner settings among much else, such as dependencies. */
const BUILD_FILE =
  /(^|\/)((GNU)?[mM]akefile|Rakefile|CMakeLists\.txt|pyproject\.toml|setup\.cfg|Cargo\.toml|pom\.xml|composer\.json|deno\.jsonc?|\w+\.gradle(\.kts)?)$/;

export function kindOf(path: string): FileKind {
  const name = path.slice(path.lastIndexOf("/") + 1);
  if (DATA_FOLDER.test(path) || SUPPORT_NAME.test(name)) return "support";
  if (SETTINGS.some((pattern) => pattern.test(path))) return "settings";
  if (TEST_NAME.test(name)) return "test";
  const withinFolder = COLLECTED_FOLDER.exec(path)?.[0];
  if (withinFolder && !HELPER.test(withinFolder)) return "test";
  if (TEST_FOLDER.test(path)) return /^README\b/i.test(name) ? "prose" : "support";
  return PROSE.test(path) ? "prose" : "source";
}

/** Tests, and what they need. */
export function belongsToTests(path: string): boolean {
  const kind = kindOf(path);
  return kind === "test" || kind === "support";
}

export function isTestData(path: string): boolean {
  return DATA_FOLDER.test(path);
}

export function isMutable(path: string): boolean {
  return kindOf(path) === "source" && !NOT_MUTATED.test(path) && !isManifest(path);
}

export function isBuildFile(path: string): boolean {
  return BUILD_FILE.test(path);
}

/** Looser than `kindOf`: a repository that we cannot run may also name its tests in ways that we do not know. */
export function mayBeTest(path: string): boolean {
  return belongsToTests(path) || /(^|[/._-])(tests?|specs?|checks?)[/._-]/i.test(path);
}
